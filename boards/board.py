"""A board: a part of a family, and the file that holds its pins and clock."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from .. import constraints
from ..model.errors import InputError
from .families.family import Implemented, Pll, Resource


@dataclass(frozen=True, kw_only=True)
class Family:
    """What a build needs to know about an FPGA family."""

    synthesize: str  # the Yosys command, without its top and output
    resources: Mapping[str, Resource]  # by report key: luts, ffs, dsps, brams
    clock_in: Callable[[str], float | None]  # the MHz of `clk`, from the text of the constraints
    # (netlist, board, seed, clock): with a clock to meet, on to a bitstream if it is met.
    implement: Callable[[Path, "Board", int, float | None], Implemented]
    # Raises DoesNotFit for what synthesis cannot foresee, without the cost of placing.
    require_packing: Callable[[Path, "Board"], object] = lambda netlist, board: None
    # From the folder of `synthesize` to one like it, for what Yosys leaves undone.
    refine: Callable[[Path], Path] | None = None
    pll: Callable[[float, float], Pll] | None = None  # (MHz in, MHz wanted)
    tools: tuple[str, ...] = ()  # the YoWASP packages that it runs after Yosys


@dataclass(frozen=True, kw_only=True)
class Board:
    """Its constraints place the ports ``clk``, ``rx``, ``tx`` and ``led[0]`` to ``led[2]``."""

    name: str
    summary: str
    family: Family
    part: tuple[str, ...]  # nextpnr's flags on Lattice; the part's name on Xilinx
    capacity: Mapping[str, int]  # by report key
    constraints: str
    bare_constraints: str | None = None  # other pins for --bare, where they time better
    loader_name: str  # openFPGALoader's name for the board
    leds_lit_when_low: tuple[int, ...] = ()
    selftest_mhz: float | None = None  # from the PLL; without it the oscillator drives the core

    @property
    def clock_mhz(self) -> float:
        found = self.family.clock_in(constraints.read(self.constraints))
        if not found:
            raise InputError(f"constraints/{self.constraints} gives no frequency for clk.")
        return found
