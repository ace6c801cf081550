"""Error counts, and confidence intervals that allow for bursts."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
from scipy.special import betaincinv, ndtri, stdtrit

from ..link import Outcome

CONFIDENCE = 0.95
TAIL = (1 - CONFIDENCE) / 2
STANDARD_ERRORS = float(-ndtri(TAIL))  # in each half of an interval

GROUPS = 32
_NO_GROUPS = (0,) * GROUPS
_CLOSED_EYE_BER = 0.25


@dataclass(frozen=True)
class Counts:
    """One engine's counts at one Eb/N0, as exact integers.

    The sums of squares, over frames and over batches, measure how errors cluster. Frames, and
    batches, are also dealt in turn into :data:`GROUPS` groups: two engines that saw the same noise
    can then be compared group by group, however long the run.
    """

    batches: int = 0
    frames: int = 0
    bits: int = 0
    frame_errors: int = 0
    bit_errors: int = 0
    frame_errors_squared: int = 0
    batch_errors_squared: int = 0
    batch_errors_by_bits: int = 0
    batch_bits_squared: int = 0
    errors_by_frame_group: tuple[int, ...] = _NO_GROUPS
    errors_by_batch_group: tuple[int, ...] = _NO_GROUPS
    tallies: dict[str, int] = field(default_factory=dict)
    independent_frames: bool = False  # then the spread between batches adds only chance

    @staticmethod
    def of(outcome: Outcome, frame_bits: int, independent_frames: bool = False) -> "Counts":
        """One batch."""
        errors = outcome.errors.astype(np.int64)
        dealt = np.bincount(np.arange(len(errors)) % GROUPS, errors, GROUPS).astype(np.int64)
        return Counts.of_totals(
            frames=len(errors),
            bits=len(errors) * frame_bits,
            frame_errors=int(np.count_nonzero(errors)),
            bit_errors=int(errors.sum()),
            frame_errors_squared=int(errors @ errors),
            errors_by_frame_group=tuple(dealt.tolist()),
            tallies=dict(outcome.tallies),
            independent_frames=independent_frames,
        )

    @staticmethod
    def of_totals(*, bits: int, bit_errors: int, **totals: Any) -> "Counts":
        """One batch, from its sums over frames."""
        return Counts(
            batches=1,
            bits=bits,
            bit_errors=bit_errors,
            batch_errors_squared=bit_errors**2,
            batch_errors_by_bits=bit_errors * bits,
            batch_bits_squared=bits**2,
            errors_by_batch_group=(bit_errors, *_NO_GROUPS[1:]),
            **totals,
        )

    @staticmethod
    def from_stored(stored: Mapping[str, Any]) -> "Counts":
        """The inverse of ``dataclasses.asdict`` and JSON."""
        values: dict[str, Any] = {
            name: tuple(value) if isinstance(value, list) else value
            for name, value in stored.items()
        }
        return Counts(**values)

    def __add__(self, later: "Counts") -> "Counts":
        sums = {
            each.name: getattr(self, each.name) + getattr(later, each.name)
            for each in fields(self)
            if each.type is int
        }
        tallies = Counter(self.tallies)
        tallies.update(later.tallies)
        by_frame = _dealt_on(self.errors_by_frame_group, later.errors_by_frame_group, self.frames)
        by_batch = _dealt_on(self.errors_by_batch_group, later.errors_by_batch_group, self.batches)
        return Counts(
            **sums,
            errors_by_frame_group=by_frame,
            errors_by_batch_group=by_batch,
            tallies=dict(tallies),
            independent_frames=later.independent_frames,
        )

    def with_batch(self, outcome: Outcome, frame_bits: int) -> "Counts":
        return self + Counts.of(outcome, frame_bits)

    @property
    def ber(self) -> float:
        return self.bit_errors / self.bits

    @property
    def fer(self) -> float:
        return self.frame_errors / self.frames

    @property
    def runs_may_fail(self) -> bool:
        """A blind equalizer was slow to lock, so whole batches may turn out well or badly."""
        return self.tallies.get("slow_runs", 0) > 0

    def unseen_burst(self, burst_bits: float) -> float:
        """The errors of one event that may have been missed. The link's own is ``burst_bits``."""
        if self.runs_may_fail:
            return max(burst_bits, _CLOSED_EYE_BER * self.batch_bits_squared / self.bits)
        return burst_bits

    def design_effect(self, burst_bits: float) -> float:
        """How many times the variance of the error count exceeds that of independent bits.

        Frames show bursts; batches show what frames share, such as one training. The larger
        counts. ``burst_bits`` weighs as one more errored frame, and so decides when none was seen.
        """
        errors, rate = self.bit_errors, self.ber
        if errors in (0, self.bits):
            return burst_bits
        by_frame = self.frame_errors_squared - errors**2 / self.frames
        by_batch = (
            self.batch_errors_squared
            - 2 * rate * self.batch_errors_by_bits
            + rate**2 * self.batch_bits_squared
        )
        variance = _widened(by_frame, self.frames)
        if not self.independent_frames:
            variance = max(variance, _widened(by_batch, self.batches))
        return max(1.0, (variance + burst_bits**2) / (errors * (1 - rate) + burst_bits))

    def ber_interval(self, burst_bits: float = 1) -> tuple[float, float]:
        """Clopper-Pearson on the effective number of independent bits (Korn and Graubard)."""
        return self._ber_low(burst_bits), self._ber_high(burst_bits)

    def _ber_low(self, burst_bits: float) -> float:
        if not self.bit_errors:
            return 0.0
        # A burst that was missed cannot lower the rate, so only those that were seen weigh here.
        wrong, right = self._effective_bits(min(burst_bits, self.bit_errors / self.frame_errors))
        low = float(betaincinv(wrong, right + 1, TAIL))
        if self.runs_may_fail:  # then all the runs seen may have been of the worse kind
            runs = self.bits**2 / self.batch_bits_squared
            return min(low, self.ber * TAIL ** (1 / runs))
        return low

    def _ber_high(self, burst_bits: float) -> float:
        wrong, right = self._effective_bits(self.unseen_burst(burst_bits))
        return float(betaincinv(wrong + 1, right, 1 - TAIL)) if right else 1.0

    def _effective_bits(self, burst_bits: float) -> tuple[float, float]:
        """The wrong and the right bits of a run of independent bits that tells as much."""
        effect = self.design_effect(burst_bits)
        return self.bit_errors / effect, (self.bits - self.bit_errors) / effect

    def log_ratio_error(self, reference: "Counts", burst_bits: float) -> float:
        """The standard error of ln(``ber`` / ``reference.ber``), where both saw the same noise."""
        ratio = max(self.bit_errors, 1) / reference.bit_errors

        def variance(ours: tuple[int, ...], theirs: tuple[int, ...], dealt: int) -> float:
            differences = np.array(ours) / ratio - theirs
            return _widened(float(differences @ differences), min(dealt, GROUPS))

        seen = variance(self.errors_by_frame_group, reference.errors_by_frame_group, self.frames)
        if not self.independent_frames:
            by_batch = self.errors_by_batch_group, reference.errors_by_batch_group
            seen = max(seen, variance(*by_batch, self.batches))
        # Counts that happen to agree in every group do not prove that the engines always agree.
        # They part on frames at the edge of failing, which have fewer errors than a large burst.
        marginal = min(burst_bits, reference.frame_errors_squared / reference.bit_errors) / 4
        burst = max(self.unseen_burst(marginal), reference.unseen_burst(marginal))
        return float(np.sqrt(seen + max(burst**2, 3))) / reference.bit_errors


def _dealt_on(groups: tuple[int, ...], later: tuple[int, ...], dealt: int) -> tuple[int, ...]:
    """``later`` added to ``groups``, starting at the group whose turn it is after ``dealt``."""
    return tuple(errors + later[(group - dealt) % GROUPS] for group, errors in enumerate(groups))


def _widened(sum_of_squares: float, clusters: int) -> float:
    """A variance estimated from few clusters, corrected and widened as by Student's t."""
    if clusters < 3:
        return sum_of_squares * clusters
    student = stdtrit(clusters - 1, TAIL) / ndtri(TAIL)
    return sum_of_squares * clusters / (clusters - 1) * float(student) ** 2
