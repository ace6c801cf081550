"""LLRs of antipodal bits in Gaussian noise, made fast: noise sets the pace of a coded link.

Box and Muller's transform, in float32 vectors, reaches 6.7 sigma. Its logarithm, sine and cosine
are series of plain operations, so every machine draws the same values.
"""

import math
from typing import Any

import numpy as np

from ..arithmetic import simd
from ..arithmetic.jit import inlined, kernel
from ..arithmetic.whole import ceil_div

_LANES = 16
_ROOT_HALF = 0x3F3504F3  # the bits of float32(sqrt(0.5))


def antipodal_llrs(bits: np.ndarray, esn0: float, rng: np.random.Generator) -> np.ndarray:
    """Exact LLRs of ``bits`` sent as BPSK or Gray QPSK, at a linear Es/N0 for each bit."""
    length = ceil_div(bits.size, 2 * _LANES) * 2 * _LANES
    padded = np.zeros(length, np.uint8)
    padded[: bits.size] = bits.reshape(-1)
    words = rng.bit_generator.random_raw(length // 2).view(np.uint32)
    _replace_by_llrs(words, padded, np.float32(4 * esn0), np.float32(math.sqrt(8 * esn0)))
    return words.view(np.float32)[: bits.size].reshape(bits.shape)


@kernel
def _replace_by_llrs(words: np.ndarray, bits: np.ndarray, mean: Any, deviation: Any) -> None:
    for start in range(0, len(words), 2 * _LANES):
        first, second = simd.load(words, start, _LANES), simd.load(words, start + _LANES, _LANES)
        uniform = (simd.convert(first, np.float32) + 0.5) * 2.0**-32
        radius = simd.sqrt(_log(uniform) * -2.0) * deviation
        # Half a turn, mirrored by the lowest bit, is a whole turn.
        turn = simd.convert(simd.reinterpret(second, np.int32), np.float32)
        sine, cosine = _sine_and_cosine(turn * (np.pi * 2.0**-32))
        cosine = simd.select((second & 1) == 0, cosine, -cosine)
        for index, direction in ((start, sine), (start + _LANES, cosine)):
            sent = simd.convert(simd.load(bits, index, _LANES), np.float32)
            llrs = radius * direction + (mean - sent * (2 * mean))
            simd.store(words, index, simd.reinterpret(llrs, np.uint32))


@inlined
def _log(x: Any) -> Any:
    word = simd.reinterpret(x, np.int32)
    exponent = (word - _ROOT_HALF) >> 23
    mantissa = simd.reinterpret(word - (exponent << 23), np.float32)
    s = (mantissa - 1) / (mantissa + 1)
    q = s * s
    series = s * (2 + q * (2 / 3 + q * (2 / 5 + q * (2 / 7))))
    return series + simd.convert(exponent, np.float32) * math.log(2)


@inlined
def _sine_and_cosine(x: Any) -> Any:
    q = x * x
    sine = 1 + q * (
        -1 / 6 + q * (1 / 120 + q * (-1 / 5040 + q * (1 / 362880 - q * (1 / 39916800))))
    )
    cosine = 1 + q * (-1 / 2 + q * (1 / 24 + q * (-1 / 720 + q * (1 / 40320 - q * (1 / 3628800)))))
    return x * sine, cosine
