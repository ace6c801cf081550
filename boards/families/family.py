"""What a build needs to know about an FPGA family."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Resource:
    """``cell`` is nextpnr's name for it and ``label`` the user's."""

    cell: str
    label: str


@dataclass(frozen=True, kw_only=True)
class Family:
    synthesize: str  # the Yosys command, without its top and output
    place_and_route: str
    constraints_flag: str
    routed_flag: str
    pack: tuple[str, ...]
    bitstream: str
    clock_pattern: str  # finds the clock, in MHz, in the constraints
    flip_flop_prefix: str
    resources: Mapping[str, Resource]  # by report key: luts, dsps, brams
    fmax_note: str | None = None  # what the reported Fmax leaves out in a design with DSPs
