"""What a source says, how to measure it, and what was found."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from .lab import Lab
from .verdicts import Check, Verdict, all_of


@dataclass(frozen=True)
class Finding:
    """``otherwise`` is the verdict where the claim does not hold. ``judged`` makes one."""

    measured: str
    holds: bool
    otherwise: Verdict = Verdict.FAILS
    too_noisy: bool = False

    @property
    def verdict(self) -> Verdict:
        return Verdict.HOLDS if self.holds else self.otherwise


@dataclass(frozen=True, kw_only=True)
class Plot:
    """A figure, which claims may share. ``draw(lab, axes)`` finds their measurements in the lab."""

    key: str
    caption: str
    draw: Callable[[Lab, Any], None]
    columns: int = 1  # with more than one, ``axes`` is an array


@dataclass(frozen=True, kw_only=True)
class Claim:
    """``key`` names it for ``--only``. ``cause`` is shown where the measurement refutes it.

    ``circular`` says why an agreement would prove nothing, and makes it ``not-a-test``.
    An ``extension`` is this project's own statement, and is counted apart from the source's.
    """

    key: str
    claim: str
    published: str
    tolerance: str
    measure: Callable[[Lab], Finding]
    plot: Plot | None = None
    cause: str = ""
    circular: str = ""
    extension: bool = False

    def verdict_on(self, finding: Finding) -> tuple[Verdict, str | None]:
        """With the reason for any verdict but ``holds``."""
        if finding.holds:
            return (Verdict.NOT_A_TEST, self.circular) if self.circular else (Verdict.HOLDS, None)
        if finding.too_noisy:
            return finding.verdict, "The run is too short to confirm or refute all of it."
        return finding.verdict, self.cause or "The cause is not known."


@dataclass(frozen=True, kw_only=True)
class Source:
    """``notes`` gives the conventions, such as the source's own definition of SNR."""

    citation: str
    claims: tuple[Claim, ...]
    notes: str = ""


def judged(measured: str, *checks: Check) -> Finding:
    """The finding for a claim of one or more statements: the worst of their verdicts."""
    worst = all_of(checks)
    if worst.holds:
        return Finding(measured, holds=True)
    return Finding(measured, holds=False, otherwise=worst.verdict, too_noisy=worst.too_noisy)


def within(measured: float | None, published: float, tolerance: float, unit: str = "dB") -> Finding:
    """The finding for a number with no margin. None stands for a level that was never reached."""
    if measured is None:
        return Finding("not reached", holds=False)
    return Finding(f"{measured:z.1f} {unit}".strip(), abs(measured - published) <= tolerance)
