"""What a build needs to know about an FPGA family."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ..board import Board


@dataclass(frozen=True)
class Resource:
    """``cells`` gives how much of it each of Yosys's cells takes, by the start of the cell's name.

    ``site`` is nextpnr's name for it and ``label`` the user's.
    """

    label: str
    cells: Mapping[str, int]
    site: str | None = None


@dataclass(frozen=True)
class Pll:
    """A vendor's cell. ``connections`` gives its ``Instance`` arguments: (input, output, lock)."""

    cell: str
    mhz: float
    connections: Callable[[Any, Any, Any], list[tuple[str, str, Any]]]


@dataclass(frozen=True, kw_only=True)
class Implemented:
    """How far a netlist got. ``files`` are worth keeping, and ``notes`` worth reading."""

    used: dict[str, int]
    files: list[Path]
    fmax_mhz: float | None = None
    bitstream: Path | None = None
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class Family:
    synthesize: str  # the Yosys command, without its top and output
    resources: Mapping[str, Resource]  # by report key: luts, ffs, dsps, brams
    clock_in: Callable[[str], float | None]  # the MHz of `clk`, from the text of the constraints
    # (netlist, board, seed, clock): with a clock to meet, on to a bitstream if it is met.
    implement: Callable[[Path, "Board", int, float | None], Implemented]
    # Raises DoesNotFit for what synthesis cannot foresee, without the cost of placing.
    require_packing: Callable[[Path, "Board"], object] = lambda netlist, board: None
    pll: Callable[[float, float], Pll] | None = None  # (MHz in, MHz wanted)
    tools: tuple[str, ...] = ()  # the YoWASP packages that it runs after Yosys
