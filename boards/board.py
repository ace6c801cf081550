"""A board: a part, and the file that holds its pins and clock."""

from collections.abc import Mapping
from dataclasses import dataclass

from .. import constraints
from ..model.errors import InputError
from .families.family import Family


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
