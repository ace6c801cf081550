"""Whether the eye is open: a running mean of the distance to the nearest level, with hysteresis.

A closed eye gives a mean of 0.5 or more. A detector's state is the array ``[mean, locked]``.
"""

import numpy as np

from ...arithmetic.jit import inlined

AVERAGING_SHIFT = 7
COARSE_BITS = 5  # thresholds see the mean in 32nds of half the spacing between levels
LOCKED_BELOW, UNLOCKED_FROM = 12, 15


def mean_width(fraction: int) -> int:
    """Bits of the mean, all of them fractional, for symbols with ``fraction`` fraction bits."""
    return fraction + 1 + AVERAGING_SHIFT


def unlocked(fraction: int) -> np.ndarray:
    return np.array([(1 << mean_width(fraction)) - 1, 0], np.int64)


def unlocked_reals() -> np.ndarray:
    return np.array([1.0, 0.0])


@inlined
def distance(y: int, level: int, fraction: int) -> int:
    """``|y - level|``, limited to below 1, with one more fraction bit.

    ``y`` counts as half a step higher, which turns the negation into an inversion.
    """
    offset = y - (level << fraction)
    return 2 * min(offset if offset >= 0 else ~offset, (1 << fraction) - 1) + 1


@inlined
def thirty_seconds(lock: np.ndarray, fraction: int) -> int:
    return lock[0] >> (fraction + 1 + AVERAGING_SHIFT - 5)


@inlined
def watch(lock: np.ndarray, newest: int, fraction: int) -> None:
    lock[1] = thirty_seconds(lock, fraction) < (UNLOCKED_FROM if lock[1] else LOCKED_BELOW)
    lock[0] += newest - (lock[0] >> AVERAGING_SHIFT)


@inlined
def watch_reals(lock: np.ndarray, miss: float) -> None:
    lock[1] = 32 * lock[0] < (UNLOCKED_FROM if lock[1] else LOCKED_BELOW)
    lock[0] += (min(abs(miss), 1.0) - lock[0]) / 2**AVERAGING_SHIFT
