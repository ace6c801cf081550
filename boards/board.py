"""A board: a part, and the file that holds its pins and clock."""

import re
from dataclasses import dataclass

from .. import constraints
from ..model.errors import InputError
from .families.family import Family


@dataclass(frozen=True, kw_only=True)
class Board:
    """Its constraints place the ports ``clk``, ``rx``, ``tx`` and ``led[0:leds]``."""

    name: str
    summary: str
    family: Family
    part_flags: tuple[str, ...]
    constraints: str
    leds: int = 2
    leds_active_low: bool = False

    @property
    def clock_mhz(self) -> float:
        found = re.search(self.family.clock_pattern, constraints.read(self.constraints), re.M)
        if not found:
            raise InputError(f"constraints/{self.constraints} gives no frequency for clk.")
        return float(found[1])
