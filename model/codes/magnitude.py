"""The size of LLRs whose scale is unknown, measured for each frame on its own.

The mean alone will not do. Behind high-order QAM, or in fading, strong values set the mean while
the weak ones decide the frame, and those would be rounded to 0.
"""

import math

import numpy as np

from ..arithmetic import simd
from ..arithmetic.jit import inlined, kernel

_ABOVE_CAPACITY_DB = 2.5  # about where practical codes start to work
_FEWEST_WEAK_VALUES = 8  # fewer than this show no scale
_OUTLIER = 64  # times the limit of the weak values
_AS_GOOD_AS_INFINITE = 1e290  # a frame of smaller values can be summed
_CLOSE_ENOUGH = 0.95  # once a step of Newton's method is this small, the next would be tiny
_LANES = 16


def threshold_magnitude(rate: float) -> float:
    """The mean size of BPSK's true LLRs where a code of this rate starts to work."""
    return _mean_distance(rate, 0)


def typical_magnitudes(llrs: np.ndarray, rate: float) -> np.ndarray:
    """For each row of ``llrs``, the size that stands for :func:`threshold_magnitude`.

    That is the row's mean size, or less if its weak values ask for it: near the threshold, any
    modulation and any fading leave about the same share of the true LLRs below a given limit.
    Erasures, infinities and rare huge values do not count.
    """
    rows = np.require(llrs, np.float32 if llrs.dtype == np.float32 else np.float64, ["C", "W"])
    weak_limit = 1 + 7 * max(1 - rate, 0)  # found by trial: high rates hang on the very weakest
    means, limits = _means_and_limits(rows, _filling(rate, weak_limit))
    return np.minimum(means, limits * (threshold_magnitude(rate) / weak_limit))


def _mean_distance(rate: float, level: float) -> float:
    """The mean of ``|LLR - level|`` for BPSK at the threshold, when a 0 is sent."""
    mean = 2 * (4**rate - 1) * 10 ** (_ABOVE_CAPACITY_DB / 10)
    width, offset = 2 * math.sqrt(mean), mean - level
    ratio = offset / width
    return width / math.sqrt(math.pi) * math.exp(-(ratio**2)) + offset * math.erf(ratio)


def _filling(rate: float, limit: float) -> float:
    """The mean of ``min(|LLR|, limit) / limit`` for BPSK at the threshold."""
    # min(|x|, limit) = |x| + limit - (|x - limit| + |x + limit|) / 2
    distances = _mean_distance(rate, limit) + _mean_distance(rate, -limit)
    return 1 + (_mean_distance(rate, 0) - distances / 2) / limit


@kernel
def _means_and_limits(rows: np.ndarray, filling: float) -> tuple[np.ndarray, np.ndarray]:
    """Each row's mean size, and the limit at which it has that :func:`_filling`."""
    means, limits = np.ones(len(rows)), np.full(len(rows), np.inf)
    sizes, lanes = np.zeros((rows.shape[1] // _LANES + 1) * _LANES), np.zeros(2 * _LANES)
    for row in range(len(rows)):
        count = 0
        for n in range(rows.shape[1]):
            size = abs(np.float64(rows[row, n]))
            sizes[n] = size if size < _AS_GOOD_AS_INFINITE else 0.0
            count += sizes[n] > 0
        if not count:
            continue
        filled = min(filling * count, max(count - _FEWEST_WEAK_VALUES, count / 2))
        # Newton's method on sum(min(sizes, limit)) = filled * limit, from above.
        limit, before = _AS_GOOD_AS_INFINITE, np.inf
        while limit < _CLOSE_ENOUGH * before:
            sum_below, count_above = _split_at(limit, sizes, lanes)
            limit, before = sum_below / (filled - count_above), limit
        sum_below, outliers = _split_at(_OUTLIER * limit, sizes, lanes)
        means[row], limits[row] = sum_below / (count - outliers), limit
    return means, limits


@inlined
def _split_at(limit: float, sizes: np.ndarray, lanes: np.ndarray) -> tuple[float, float]:
    """The sum of the sizes up to ``limit``, and the number of the others."""
    total = count = simd.splat(0.0, _LANES)
    for start in range(0, len(sizes), _LANES):
        size = simd.load(sizes, start, _LANES)
        total = simd.select(size <= limit, total + size, total)
        count = simd.select(size <= limit, count, count + 1.0)
    simd.store(lanes, 0, total)
    simd.store(lanes, _LANES, count)
    return lanes[:_LANES].sum(), lanes[_LANES:].sum()
