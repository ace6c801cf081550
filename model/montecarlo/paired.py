"""The loss of fixed-point settings against float, all on the very same bits and noise."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from ..core import FIXED, FLOAT, Engines
from ..errors import InputError
from ..link import Link
from .counts import STANDARD_ERRORS, Counts
from .runner import Experiment, LinkExperiment, PointCounts, StopRule

# Counts an experiment at an Eb/N0, on some workers and perhaps from a store.
Count = Callable[[Experiment, float, StopRule], PointCounts]

TARGET_BER = 1e-3
_SEARCHED_DB = (-15.0, 45.0)
_NEVER = 10**12  # frame errors


@dataclass(frozen=True)
class Loss:
    db: float
    error_db: float  # one standard error

    @property
    def interval_db(self) -> list[float]:
        return [self.db + side * STANDARD_ERRORS * self.error_db for side in (-1, 1)]

    def surely_within(self, limit_db: float) -> bool:
        return self.db + 2 * self.error_db <= limit_db


def operating_point(link: Link, seed: int, count: Count) -> float:
    """The Eb/N0 at which the bit-true model's BER falls to :data:`TARGET_BER`, by bisection."""
    low, high = _SEARCHED_DB
    while (width := high - low) > 0.05:
        middle = round((low + high) / 2, 2)
        stop = StopRule(errors=60, max_bits=max(2**18, link.frame_bits * (8 if width > 2 else 200)))
        counts = count(LinkExperiment(link, [FIXED], seed), middle, stop)["fixed"]
        low, high = (middle, high) if counts.ber > TARGET_BER else (low, middle)
    if high == _SEARCHED_DB[1]:
        raise InputError(
            f"With these settings the BER does not fall to {TARGET_BER:g} by {high:g} dB."
            " Name the Eb/N0 to tune at with --ebn0."
        )
    return low


class PairedTrial:
    """Float runs at ``ebn0_db`` and ``shift_db`` below it, which turns error counts into decibels.

    That is exact near a loss of ``shift_db``; far from it, it extends the curve's slope.
    """

    def __init__(
        self, link: Link, ebn0_db: float, shift_db: float, stop: StopRule, seed: int, count: Count
    ) -> None:
        self._ebn0_db, self._seed, self._count = ebn0_db, seed, count
        self._burst_bits = link.burst_bits
        self._reference = count(LinkExperiment(link, [FLOAT], seed), ebn0_db, stop)["float"]
        self.ber = self._reference.ber
        shifted = self._on_the_same_frames(link, FLOAT, -shift_db)
        if not 10 <= self._reference.bit_errors < shifted.bit_errors:
            raise InputError(
                f"At {ebn0_db:g} dB the errors are too few, or do not depend on the noise, so no"
                " loss can be measured. Lower --ebn0, or raise --max-bits."
            )
        rise, rise_error = self._log_ratio(shifted)
        self._db_per_neper, self._slope_error = shift_db / rise, rise_error / rise
        self._known: dict[Link, Loss] = {}

    def _on_the_same_frames(self, link: Link, engines: Engines, shift_db: float = 0) -> Counts:
        stop = StopRule(errors=_NEVER, max_bits=self._reference.bits)
        experiment = LinkExperiment(link, [engines], self._seed, shift_db)
        return self._count(experiment, self._ebn0_db, stop)[engines.kind]

    def _log_ratio(self, counts: Counts) -> tuple[float, float]:
        """Of their errors to the reference's, with its standard error."""
        ratio = max(counts.bit_errors, 1) / self._reference.bit_errors
        return math.log(ratio), counts.log_ratio_error(self._reference, self._burst_bits)

    def loss(self, link: Link) -> Loss:
        if link not in self._known:
            nepers, error = self._log_ratio(self._on_the_same_frames(link, FIXED))
            error = math.hypot(error, nepers * self._slope_error)
            self._known[link] = Loss(self._db_per_neper * nepers, self._db_per_neper * error)
        return self._known[link]
