"""Whether decisions can be trusted: a running mean of the distance to the nearest level.

This quick test steers the adaptation. The flag that a core reports is in ``lock_detector.py``.
"""

import numpy as np

from ...arithmetic.jit import inlined

AVERAGING_SHIFT = 7
COARSE_BITS = 5  # thresholds see the mean in 32nds of half the spacing between levels
LOCKED_BELOW, UNLOCKED_FROM = 12, 15

# The test's state is an array, with these places.
MEAN, TRUSTED = range(2)


def mean_width(fraction: int) -> int:
    """Bits of the mean, all of them fractional, for symbols with ``fraction`` fraction bits."""
    return fraction + 1 + AVERAGING_SHIFT


def unlocked(fraction: int) -> np.ndarray:
    return np.array([(1 << mean_width(fraction)) - 1, 0], np.int64)


def unlocked_reals() -> np.ndarray:
    return np.array([1.0, 0.0])


@inlined
def distrust(lock: np.ndarray, fraction: int) -> None:
    """Back to the state of :func:`unlocked`."""
    lock[MEAN], lock[TRUSTED] = (1 << (fraction + 1 + AVERAGING_SHIFT)) - 1, 0


@inlined
def distrust_reals(lock: np.ndarray) -> None:
    lock[MEAN], lock[TRUSTED] = 1.0, 0.0


@inlined
def distance(y: int, level: int, fraction: int) -> int:
    """``|y - level|``, limited to below 1, with one more fraction bit.

    ``y`` counts as half a step higher, which turns the negation into an inversion.
    """
    offset = y - (level << fraction)
    return 2 * min(offset if offset >= 0 else ~offset, (1 << fraction) - 1) + 1


@inlined
def coarse_mean(lock: np.ndarray, fraction: int) -> int:
    return lock[MEAN] >> (fraction + 1 + AVERAGING_SHIFT - COARSE_BITS)


@inlined
def coarse_mean_reals(lock: np.ndarray) -> int:
    return int(lock[MEAN] * 2**COARSE_BITS)


@inlined
def watch(lock: np.ndarray, newest: int, fraction: int) -> None:
    lock[TRUSTED] = coarse_mean(lock, fraction) < (UNLOCKED_FROM if lock[TRUSTED] else LOCKED_BELOW)
    lock[MEAN] += newest - (lock[MEAN] >> AVERAGING_SHIFT)


@inlined
def watch_reals(lock: np.ndarray, decision_error: float) -> None:
    lock[TRUSTED] = coarse_mean_reals(lock) < (UNLOCKED_FROM if lock[TRUSTED] else LOCKED_BELOW)
    lock[MEAN] += (min(abs(decision_error), 1.0) - lock[MEAN]) / 2**AVERAGING_SHIFT
