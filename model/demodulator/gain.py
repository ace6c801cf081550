"""Gain control: ``G += μ max(1 − |y|², −4)``. The gain is 8 · 2^G, linear between octaves."""

import math

from ..arithmetic.fixed import Format, round_floor, saturate
from ..arithmetic.jit import kernel
from .baseband import FILTERED
from .params import SYMBOL

POWER_FRACTION = 10
SEARCH_SHIFT, LOCKED_SHIFT = 6, 9  # μ is 2 to minus this power
LEAST_ERROR = -4
GAIN_ERROR = Format(13, POWER_FRACTION)  # reaches just that far
LOG_GAIN = Format(23, POWER_FRACTION + LOCKED_SHIFT)  # G, from -8 to 8
MANTISSA_BITS = 8  # of G's fraction, which the multiplier sees
START_OCTAVES = 3
SHIFT_AT_START = FILTERED.fraction + MANTISSA_BITS - SYMBOL.fraction - START_OCTAVES

_FRACTION, _WIDTH = LOG_GAIN.fraction, LOG_GAIN.width
_SYMBOL_FRACTION, _SYMBOL_WIDTH = SYMBOL.fraction, SYMBOL.width
_MOST_LOG_GAIN = 2.0 ** (_WIDTH - 1 - _FRACTION)
_MOST_RAIL = 2.0 ** (_SYMBOL_WIDTH - 1 - _SYMBOL_FRACTION)


@kernel
def amplified(rail: int, log_gain: int) -> int:
    """From ``FILTERED`` to ``SYMBOL``."""
    octaves, fraction = divmod(round_floor(log_gain, _FRACTION - MANTISSA_BITS), 1 << MANTISSA_BITS)
    product = rail * ((1 << MANTISSA_BITS) + fraction)
    return saturate(round_floor(product, SHIFT_AT_START - octaves), _SYMBOL_WIDTH)


@kernel
def adjusted(log_gain: int, re: int, im: int, locked: bool) -> int:
    power = round_floor(re * re + im * im, 2 * _SYMBOL_FRACTION - POWER_FRACTION)
    error = max((1 << POWER_FRACTION) - power, LEAST_ERROR << POWER_FRACTION)
    shift = LOCKED_SHIFT if locked else SEARCH_SHIFT
    return saturate(log_gain + round_floor(error, shift + POWER_FRACTION - _FRACTION), _WIDTH)


@kernel
def clipped_reals(x: complex, most: float) -> complex:
    return complex(min(max(x.real, -most), most), min(max(x.imag, -most), most))


@kernel
def amplified_reals(x: complex, log_gain: float) -> complex:
    """It clips as the hardware does, which keeps a sudden burst from throwing the loops."""
    octaves = math.floor(log_gain)
    gain = (1 + log_gain - octaves) * 2.0 ** (octaves + START_OCTAVES)
    return clipped_reals(x * gain, _MOST_RAIL)


@kernel
def adjusted_reals(log_gain: float, y: complex, locked: bool) -> float:
    error = max(1 - y.real**2 - y.imag**2, LEAST_ERROR)
    log_gain += error / (1 << (LOCKED_SHIFT if locked else SEARCH_SHIFT))
    return min(max(log_gain, -_MOST_LOG_GAIN), _MOST_LOG_GAIN)
