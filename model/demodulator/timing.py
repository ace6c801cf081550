"""Symbol timing: a Farrow interpolator, steered by Gardner's detector (1986).

``ahead`` is the distance, in ticks, to the next symbol's centre. Each symbol adds its nominal
length, and each tick takes off ``1 − nudge``::

    e = Re(conj(middle) (previous − y))        τ += Ki e        nudge = τ + Kp e

So symbols last ``1 / (1 − nudge)`` times the nominal, with no multiplier.
"""

import math
from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable

from ..arithmetic.fixed import Format, round_floor, round_half_up, saturate
from ..arithmetic.jit import kernel
from ..equalizers.carrier.records import Record, new_record
from .params import INTERPOLATOR_DELAY, POSITION, SYMBOL, DemodulatorParams

WINDOW = 6  # ticks, the oldest first
NOW = WINDOW - 1 - INTERPOLATOR_DELAY  # the place from which `ahead` counts
PHASE_BITS = POSITION.fraction  # of the interpolator's fraction of a tick
TICK_BITS = 20  # fraction bits of `ahead` and `nudge`
TIMING_ERROR = Format(13, 11)
LEAK_SHIFT = 10  # while unlocked, so that noise does not carry τ off


class Gear(NamedTuple):
    """Kp and Ki, each as the n of ``2**-n``."""

    proportional: int
    integral: int


PULL, TRACK = Gear(6, 14), Gear(8, 18)
RATE = Format(23, TIMING_ERROR.fraction + TRACK.integral)  # τ, which reaches ±1/128
NUDGE = Format(17, TICK_BITS)  # holds τ + Kp e, which is under 5/128
MOST_RATE = 2.0 ** (RATE.width - 1 - RATE.fraction)

_ERROR_FRACTION, _ERROR_WIDTH = TIMING_ERROR.fraction, TIMING_ERROR.width
_RATE_FRACTION, _RATE_WIDTH = RATE.fraction, RATE.width
_SYMBOL_FRACTION, _SYMBOL_WIDTH = SYMBOL.fraction, SYMBOL.width
_MOST_ERROR = 2.0 ** (_ERROR_WIDTH - 1 - _ERROR_FRACTION)


def symbol_length(params: DemodulatorParams) -> int:
    """In ticks, with ``TICK_BITS`` fraction bits."""
    return round(params.ticks_per_symbol * (1 << TICK_BITS))


def new_timing(dtype: type) -> Record:
    """Every pair is a real and an imaginary rail."""
    return new_record(
        window=(dtype, (2, WINDOW)), ahead=dtype, previous=(dtype, (2,)), rate=dtype, nudge=dtype
    )


@kernel
def _shift_in(state: Record, re: float, im: float) -> None:
    window = state.window
    for place in range(WINDOW - 1):
        window[0, place], window[1, place] = window[0, place + 1], window[1, place + 1]
    window[0, -1], window[1, -1] = re, im


@kernel
def take_tick(state: Record, length: int, re: int, im: int, nudge: int) -> int:
    """The phase, past ``NOW``, of the symbol that falls in this tick; or -1 if none does."""
    _shift_in(state, re, im)
    ahead = state.ahead
    state.ahead += nudge - (1 << TICK_BITS)
    if ahead >= 1 << TICK_BITS:
        return -1
    state.ahead += length
    return round_floor(max(ahead, 0), TICK_BITS - PHASE_BITS)


@register_jitable
def half_symbol(length: int) -> int:
    """As a phase."""
    return round_half_up(length, TICK_BITS + 1 - PHASE_BITS)


@kernel
def interpolated(rail: np.ndarray, phase: int) -> int:
    """Piecewise parabolic, at ``phase`` past ``NOW``, which may be up to two ticks negative."""
    whole, t = divmod(phase, 1 << PHASE_BITS)
    at = NOW + whole
    x0, x1, x2, x3 = rail[at - 1], rail[at], rail[at + 1], rail[at + 2]
    twice_bend = x3 - x2 - x1 + x0
    twice_slope = round_floor(twice_bend * (t - (1 << PHASE_BITS)), PHASE_BITS) + 2 * (x2 - x1)
    return saturate(x1 + round_half_up(twice_slope * t, PHASE_BITS + 1), _SYMBOL_WIDTH)


@kernel
def steer(
    state: Record, y: tuple, middle: tuple, real_only: bool, locked: bool, settled: bool
) -> None:
    """One symbol's step of the loop."""
    error = 0
    for rail in range(2):
        if rail == 0 or not real_only:
            error += middle[rail] * (state.previous[rail] - y[rail])
        state.previous[rail] = y[rail]
    error = saturate(round_floor(error, 2 * _SYMBOL_FRACTION - _ERROR_FRACTION), _ERROR_WIDTH)
    gear = TRACK if settled else PULL
    leak = 0 if locked else round_floor(state.rate, LEAK_SHIFT)
    integral = round_floor(error, gear.integral + _ERROR_FRACTION - _RATE_FRACTION)
    state.rate = saturate(state.rate - leak + integral, _RATE_WIDTH)
    proportional = round_floor(error, gear.proportional + _ERROR_FRACTION - TICK_BITS)
    state.nudge = round_floor(state.rate, _RATE_FRACTION - TICK_BITS) + proportional


@kernel
def take_tick_reals(state: Record, length: float, x: complex, nudge: float) -> float:
    _shift_in(state, x.real, x.imag)
    ahead = state.ahead
    state.ahead += nudge - 1
    if ahead >= 1:
        return -1.0
    state.ahead += length
    return max(ahead, 0.0)


@kernel
def _parabola(rail: np.ndarray, at: int, t: float) -> float:
    x0, x1, x2, x3 = rail[at - 1], rail[at], rail[at + 1], rail[at + 2]
    bend = (x3 - x2 - x1 + x0) / 2
    return (bend * t + x2 - x1 - bend) * t + x1


@kernel
def interpolated_reals(state: Record, phase: float) -> complex:
    whole = math.floor(phase)
    at, t = NOW + whole, phase - whole
    return complex(_parabola(state.window[0], at, t), _parabola(state.window[1], at, t))


@kernel
def steer_reals(
    state: Record, y: complex, middle: complex, real_only: bool, locked: bool, settled: bool
) -> None:
    error = middle.real * (state.previous[0] - y.real)
    if not real_only:
        error += middle.imag * (state.previous[1] - y.imag)
    state.previous[0], state.previous[1] = y.real, y.imag
    error = min(max(error, -_MOST_ERROR), _MOST_ERROR)
    gear = TRACK if settled else PULL
    leak = 0.0 if locked else state.rate / (1 << LEAK_SHIFT)
    state.rate = min(max(state.rate - leak + error / (1 << gear.integral), -MOST_RATE), MOST_RATE)
    state.nudge = state.rate + error / (1 << gear.proportional)
