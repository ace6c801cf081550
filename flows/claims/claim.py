"""What a source says, how to measure it, and what was found."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from .lab import Lab


@dataclass(frozen=True)
class Finding:
    measured: str
    holds: bool


@dataclass(frozen=True, kw_only=True)
class Plot:
    """A figure, which claims may share. ``draw(lab, axes)`` finds their measurements in the lab."""

    key: str
    caption: str
    draw: Callable[[Lab, Any], None]
    columns: int = 1  # with more than one, ``axes`` is an array


@dataclass(frozen=True, kw_only=True)
class Claim:
    """``key`` names it for ``--only``. ``cause`` is shown where it does not hold."""

    key: str
    claim: str
    published: str
    tolerance: str
    measure: Callable[[Lab], Finding]
    plot: Plot | None = None
    cause: str = ""


@dataclass(frozen=True, kw_only=True)
class Source:
    """``notes`` gives the conventions, such as the source's own definition of SNR."""

    citation: str
    claims: tuple[Claim, ...]
    notes: str = ""


def within(measured: float | None, published: float, tolerance: float, unit: str = "dB") -> Finding:
    """The finding for one number. None stands for a level that a curve never reached."""
    if measured is None:
        return Finding("not reached", holds=False)
    return Finding(f"{measured:z.1f} {unit}".strip(), abs(measured - published) <= tolerance)
