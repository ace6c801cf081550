"""One step of delayed LMS, for every equalizer's inner loop: on integers, and on reals."""

import numpy as np

from ...arithmetic.fixed import round_floor, round_half_up, saturate
from ...arithmetic.jit import inlined

# The accumulator's width, its bits that the multiplier does not see, and the update's shift.
TapFormat = tuple[int, int, int]


@inlined
def adapt_and_filter(
    weights: np.ndarray,
    due: int | np.int64,
    then: np.ndarray,
    now: np.ndarray,
    tap_format: TapFormat,
) -> int:
    """An old error meets the samples that made it. Gives the full-width sum over ``now``."""
    accumulator_width, hidden_bits, update_shift = tap_format
    total = 0
    for n in range(len(weights)):
        weight = weights[n] + round_half_up(due * then[n], update_shift)
        weights[n] = weight = saturate(weight, accumulator_width)
        total += round_floor(weight, hidden_bits) * now[n]
    return total


@inlined
def adapt_and_filter_reals(
    weights: np.ndarray, due: float, then: np.ndarray, now: np.ndarray
) -> float:
    total = 0.0
    for n in range(len(weights)):
        weights[n] += due * then[n]
        total += weights[n] * now[n]
    return total


@inlined
def nearest_real_level(y: float, top_level: int) -> float:
    return min(max(2 * np.floor(y / 2) + 1, -top_level), top_level)
