"""The loss of fixed-point settings against float, all on the very same bits and noise."""

import functools
import math
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

from ..core import FIXED, FLOAT, Engines
from ..errors import InputError
from ..link import Link
from .runner import StopRule, batch_generator, run_point

TARGET_BER = 1e-3
_SEARCHED_DB = (-15.0, 45.0)
_LEAST_BATCHES = 8
_UNSEEN_ERRORS = 3  # counts that happen to agree in every batch do not prove a loss of zero


@dataclass(frozen=True)
class Loss:
    db: float
    error_db: float  # one standard error

    def surely_within(self, limit_db: float) -> bool:
        return self.db + 2 * self.error_db <= limit_db


def operating_point(link: Link, seed: int, executor: Executor, workers: int) -> float:
    """The Eb/N0 at which the bit-true model's BER falls to :data:`TARGET_BER`, by bisection."""
    low, high = _SEARCHED_DB
    while (width := high - low) > 0.05:
        middle = round((low + high) / 2, 2)
        stop = StopRule(errors=60, max_bits=max(2**18, link.frame_bits * (8 if width > 2 else 200)))
        counts = run_point(link, [FIXED], middle, stop, seed, executor, workers)["fixed"]
        low, high = (middle, high) if counts.ber > TARGET_BER else (low, middle)
    if high == _SEARCHED_DB[1]:
        raise InputError(
            f"With these settings the BER does not fall to {TARGET_BER:g} by {high:g} dB."
            " Name the Eb/N0 to tune at with --ebn0."
        )
    return low


def _frame_errors(
    link: Link, engines: Engines, ebn0_db: float, frames: int, rng: np.random.Generator
) -> np.ndarray:
    return link.receive(link.transmit(ebn0_db, frames, rng), engines).errors


class PairedTrial:
    """Float runs at ``ebn0_db`` and ``shift_db`` below it, which turns error counts into decibels.

    That is exact near a loss of ``shift_db``; far from it, it extends the curve's slope.
    """

    def __init__(
        self,
        link: Link,
        ebn0_db: float,
        shift_db: float,
        stop: StopRule,
        seed: int,
        executor: Executor,
    ) -> None:
        self._ebn0_db, self._seed, self._executor = ebn0_db, seed, executor
        most_frames = -(-stop.max_bits // link.frame_bits)
        self._frames = max(1, min(link.batch_frames, most_frames // _LEAST_BATCHES))
        errors: list[np.ndarray] = []
        while (
            sum(map(np.count_nonzero, errors)) < stop.errors
            and len(errors) * self._frames < most_frames
        ):
            batches = range(len(errors), len(errors) + _LEAST_BATCHES)
            errors += self._run(link, FLOAT, ebn0_db, batches)
        self._batches = range(len(errors))
        self._reference = np.sum(errors, axis=1)
        shifted = np.sum(self._run(link, FLOAT, ebn0_db - shift_db, self._batches))
        self.bits = len(errors) * self._frames * link.frame_bits
        self.ber = self._reference.sum() / self.bits
        if not 10 <= self._reference.sum() < shifted:
            raise InputError(
                f"At {ebn0_db:g} dB the errors are too few, or do not depend on the noise, so no"
                " loss can be measured. Lower --ebn0, or raise --max-bits."
            )
        self._db_per_neper = shift_db / math.log(shifted / self._reference.sum())
        self._known: dict[Link, Loss] = {}

    def _run(
        self, link: Link, engines: Engines, ebn0_db: float, batches: range
    ) -> list[np.ndarray]:
        errors = functools.partial(_frame_errors, link, engines, ebn0_db, self._frames)
        noise = (batch_generator(self._seed, self._ebn0_db, batch) for batch in batches)
        return list(self._executor.map(errors, noise))

    def loss(self, link: Link) -> Loss:
        if link not in self._known:
            errors = np.sum(self._run(link, FIXED, self._ebn0_db, self._batches), axis=1)
            ratio = max(errors.sum(), 1) / self._reference.sum()
            variance = np.var(errors / ratio - self._reference, ddof=1) * len(errors)
            spread = math.sqrt(variance + _UNSEEN_ERRORS)
            self._known[link] = Loss(
                self._db_per_neper * math.log(ratio),
                float(self._db_per_neper * spread / self._reference.sum()),
            )
        return self._known[link]
