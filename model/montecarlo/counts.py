"""Error counts, and confidence intervals that allow for bursts."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import betaincinv, ndtri, stdtrit

from ..link import Outcome

CONFIDENCE = 0.95
_TAIL = (1 - CONFIDENCE) / 2


@dataclass(frozen=True)
class Counts:
    """One engine's counts at one Eb/N0. All are exact integers, so their order of adding is free.

    The sums of squares, over frames and over batches, measure how errors cluster.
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
    tallies: dict[str, int] = field(default_factory=dict)

    def with_batch(self, outcome: Outcome, frame_bits: int) -> "Counts":
        errors = outcome.errors.astype(np.int64)
        return self.with_totals(
            outcome.tallies,
            frames=len(errors),
            bits=len(errors) * frame_bits,
            frame_errors=int(np.count_nonzero(errors)),
            bit_errors=int(errors.sum()),
            frame_errors_squared=int(errors @ errors),
        )

    def with_totals(self, tallies: Mapping[str, int], **totals: int) -> "Counts":
        """With one more batch, of which only the sums over frames are known."""
        bits, errors = totals["bits"], totals["bit_errors"]
        more = totals | {
            "batches": 1,
            "batch_errors_squared": errors**2,
            "batch_errors_by_bits": errors * bits,
            "batch_bits_squared": bits**2,
        }
        tallied = Counter(self.tallies)
        tallied.update(tallies)
        sums = {name: getattr(self, name) + count for name, count in more.items()}
        return replace(self, tallies=dict(tallied), **sums)

    @property
    def ber(self) -> float:
        return self.bit_errors / self.bits

    @property
    def fer(self) -> float:
        return self.frame_errors / self.frames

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
        variance = max(_widened(by_frame, self.frames), _widened(by_batch, self.batches))
        return max(1.0, (variance + burst_bits**2) / (errors * (1 - rate) + burst_bits))

    def ber_interval(self, burst_bits: float = 1) -> tuple[float, float]:
        """Clopper-Pearson on the effective number of independent bits (Korn and Graubard)."""
        effect = self.design_effect(burst_bits)
        wrong, right = self.bit_errors / effect, (self.bits - self.bit_errors) / effect
        low = betaincinv(wrong, right + 1, _TAIL) if wrong else 0.0
        high = betaincinv(wrong + 1, right, 1 - _TAIL) if right else 1.0
        return float(low), float(high)


def _widened(sum_of_squares: float, clusters: int) -> float:
    """A variance estimated from few clusters, corrected and widened as by Student's t."""
    if clusters < 3:
        return sum_of_squares * clusters
    student = stdtrit(clusters - 1, _TAIL) / ndtri(_TAIL)
    return sum_of_squares * clusters / (clusters - 1) * float(student) ** 2
