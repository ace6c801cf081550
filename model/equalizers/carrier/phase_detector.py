"""The phase error of a real signal, from the equalizer's complex output ``y + jq``.

With a the level that y should have, e = a − y, and Ê the square of a quarter of full scale::

    pulling:   d = (e + a) q / Ê
    tracking:  d = (e + a/8) q / Ê − clip(u, ±1/2) / 8        u += 2^−12 (a q / Ê − u)

``e q`` sees the phase on dispersive channels, and ``a q`` on mild ones. Its mean u is taken off, so
that the filter may keep the imaginary part that its optimum needs. q enters 5/4 times as large,
which makes the loop filter's eighths of a turn nearly radians.
"""

import numpy as np

from ...arithmetic.fixed import round_floor, round_half_up, saturate
from ...arithmetic.jit import kernel
from .loop_filter import PHASE_ERROR
from .records import Record, new_record

# These words count in √Ê, or in Ê if they are products.
QUADRATURE_WIDTH, QUADRATURE_FRACTION = 12, 9
MISS_WIDTH, MISS_FRACTION = 8, 7  # e, which is clipped to ±1
PRODUCT_FRACTION = QUADRATURE_FRACTION + MISS_FRACTION
ERROR_WIDTH, ERROR_FRACTION = PHASE_ERROR.width, PHASE_ERROR.fraction
MEAN_SHIFT = 12
TRACKING_SHIFT = 3  # the weight of a q while tracking


def new_phase_detector(dtype: type = np.int64) -> Record:
    """``mean`` is u, and ``bias`` the clipped u of a symbol before."""
    return new_record(mean=dtype, bias=dtype)


@kernel
def quadrature(weights: np.ndarray, now: np.ndarray, hidden_bits: int) -> int:
    """``Σ Im(w* x)`` in full width, where the filter's own sum is the real part."""
    total = 0
    for n in range(0, len(weights), 2):
        total += round_floor(weights[n], hidden_bits) * now[n + 1]
        total -= round_floor(weights[n + 1], hidden_bits) * now[n]
    return total


@kernel
def phase_error(
    detector: Record, level: int, miss: int, q: int, tracking: bool, rail_bits: int
) -> int:
    """``miss`` has ``MISS_FRACTION`` fraction bits, and ``q`` has ``QUADRATURE_FRACTION``."""
    q = saturate(q, QUADRATURE_WIDTH)
    q += q >> 2
    level_q = round_floor(level * q, QUADRATURE_FRACTION + rail_bits - 1 - ERROR_FRACTION)
    total = saturate(miss, MISS_WIDTH) * q
    if tracking:
        total += (level_q - detector.bias) << (PRODUCT_FRACTION - ERROR_FRACTION - TRACKING_SHIFT)
    else:
        total += level_q << (PRODUCT_FRACTION - ERROR_FRACTION)
    detector.bias = saturate(detector.mean >> MEAN_SHIFT, ERROR_FRACTION)
    detector.mean += level_q - (detector.mean >> MEAN_SHIFT)
    return saturate(round_half_up(total, PRODUCT_FRACTION - ERROR_FRACTION), ERROR_WIDTH)


@kernel
def quadrature_reals(weights: np.ndarray, now: np.ndarray) -> float:
    total = 0.0
    for n in range(0, len(weights), 2):
        total += weights[n] * now[n + 1] - weights[n + 1] * now[n]
    return total


@kernel
def phase_error_reals(
    detector: Record, level: float, miss: float, q: float, tracking: bool
) -> float:
    """All three count in √Ê."""
    q = 1.25 * min(max(q, -4.0), 4.0)
    total = min(max(miss, -1.0), 1.0) * q
    total += (level * q - detector.bias) / (1 << TRACKING_SHIFT) if tracking else level * q
    detector.bias = min(max(detector.mean, -0.5), 0.5)
    detector.mean += (level * q - detector.mean) / (1 << MEAN_SHIFT)
    return min(max(total, -4.0), 4.0)
