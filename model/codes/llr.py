"""The one place where LLRs are scaled and quantised. A positive LLR means bit 0."""

from typing import Any

import numpy as np

from .. import simd
from ..fixed import Format
from ..jit import kernel

# Far beyond any doubt, yet a frame's worth can be summed without losing the small ones.
CERTAIN = 1e6
_LANES = 16
_SAMPLED = 4096
_OUTLIER = 64  # times the lower quartile


def soft_format(bits: int, fraction: int = 0) -> Format:
    """Soft values saturate symmetrically, and 0 is an erasure."""
    return Format(bits, fraction, symmetric=True)


def typical_magnitude(llrs: np.ndarray) -> float:
    """The mean magnitude, from a sample. Erasures, infinities and rare huge values do not count."""
    flat = llrs.reshape(-1)
    for stride in (len(flat) // _SAMPLED | 1, 1):
        sizes = np.abs(flat[::stride].astype(np.float64))
        sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
        if len(sizes) >= (_SAMPLED // 8 if stride > 1 else 1):
            quartile = np.partition(sizes, len(sizes) // 4)[len(sizes) // 4]
            usual = sizes[sizes / _OUTLIER <= quartile]
            return float((usual / quartile).mean() * quartile)
    return 1.0


def bounded(llrs: np.ndarray, scale: float = 1.0) -> np.ndarray:
    """``scale * llrs`` for a float decoder: clipped to ``±CERTAIN``, with NaN as an erasure."""
    with np.errstate(over="ignore"):
        scaled = np.clip(np.asarray(llrs, np.float64) * scale, -CERTAIN, CERTAIN)
    scaled[np.isnan(scaled)] = 0
    return scaled


def quantize(llrs: np.ndarray, word: Format, scale: float = 1.0) -> np.ndarray:
    """``word.quantize(scale * llrs)`` for words of up to 16 bits, with NaN as an erasure."""
    scale *= 2.0**word.fraction
    if llrs.dtype != np.float32 or not 1e-30 < abs(scale) < 1e30:
        llrs, scale = bounded(llrs, scale).astype(np.float32), 1.0
    flat = np.ascontiguousarray(llrs).reshape(-1)
    if len(flat) < _LANES:
        flat = np.pad(flat, (0, _LANES))
    words = np.empty(len(flat), np.int16)
    _quantize(flat, np.float32(scale), np.float32(word.low), np.float32(word.high), words)
    return words[: llrs.size].astype(word.dtype, copy=False).reshape(llrs.shape)


@kernel
def _quantize(llrs: np.ndarray, scale: Any, low: Any, high: Any, words: np.ndarray) -> None:
    for start in range(0, len(llrs), _LANES):
        index = min(start, len(llrs) - _LANES)
        x = simd.load(llrs, index, _LANES) * scale
        x = simd.select(x <= np.inf, simd.minimum(simd.maximum(x, low), high), 0)
        # Past 2**23 a float32 has no fraction, so the sum rounds to nearest, ties to even.
        simd.store(words, index, simd.convert(x + 1.5 * 2**23 - 1.5 * 2**23, np.int16))
