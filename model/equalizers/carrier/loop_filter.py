"""The third-order loop filter, which turns a phase error d into the rotator's phase θ::

    ρ += Kj d        ω += Ki d + ρ        θ += ω + Kp d

The gains are powers of two in eighths of a turn, so π/4 of that in radians. The steps of ω and θ
wait one sample in registers of their own, which leaves one adder between any two registers.
"""

from typing import NamedTuple

import numpy as np

from ...arithmetic.fixed import Format, round_floor, saturate, wrap
from ...arithmetic.jit import kernel
from .records import Record, new_record
from .rotator import PHASE_BITS

PHASE_ERROR = Format(14, 11)
FREQUENCY_BITS = 32  # of a turn a symbol
DRIFT_FRACTION, DRIFT_WIDTH = 39, 23  # turns a symbol²; reaches 4.8e-5 rad a symbol²
ERROR_FRACTION = PHASE_ERROR.fraction + 3  # as a share of a turn
_MOST_DRIFT = 2.0 ** (DRIFT_WIDTH - 1 - DRIFT_FRACTION)


class Gear(NamedTuple):
    """Kp, Ki and Kj, each as the n of ``2**-n``. A ``drift`` of 0 holds ρ still."""

    proportional: int
    integral: int
    drift: int = 0


def new_loop(dtype: type = np.int64) -> Record:
    """At rest. With ``np.float64``, for the functions that end in ``_reals``."""
    names = ("phase", "phase_step", "frequency", "frequency_step", "drift")
    return new_record(**dict.fromkeys(names, dtype))


@kernel
def advance(loop: Record, error: int, gear: Gear) -> None:
    proportional = round_floor(error, gear.proportional + ERROR_FRACTION - PHASE_BITS)
    integral = round_floor(error, gear.integral + ERROR_FRACTION - FREQUENCY_BITS)
    coasting = round_floor(loop.frequency, FREQUENCY_BITS - PHASE_BITS)
    loop.phase = wrap(loop.phase + loop.phase_step, PHASE_BITS)
    loop.phase_step = wrap(coasting + proportional, PHASE_BITS)
    loop.frequency = wrap(loop.frequency + loop.frequency_step, FREQUENCY_BITS)
    loop.frequency_step = integral + round_floor(loop.drift, DRIFT_FRACTION - FREQUENCY_BITS)
    if gear.drift:
        change = round_floor(error, gear.drift + ERROR_FRACTION - DRIFT_FRACTION)
        loop.drift = saturate(loop.drift + change, DRIFT_WIDTH)


@kernel
def retune(loop: Record, jump: int) -> None:
    """A sample without an error, whose step of frequency is ``jump``."""
    advance(loop, 0, Gear(0, 0, 0))
    loop.frequency_step = jump


@kernel
def clear(loop: Record) -> None:
    """A sample that stops the rotator where it is. For either arithmetic."""
    loop.phase_step = loop.frequency = loop.frequency_step = loop.drift = 0


@kernel
def advance_reals(loop: Record, error: float, gear: Gear) -> None:
    turns = error / 8
    loop.phase = (loop.phase + loop.phase_step) % 1.0
    loop.phase_step = loop.frequency + turns / (1 << gear.proportional)
    loop.frequency = (loop.frequency + loop.frequency_step + 0.5) % 1.0 - 0.5
    loop.frequency_step = turns / (1 << gear.integral) + loop.drift
    if gear.drift:
        loop.drift = min(max(loop.drift + turns / (1 << gear.drift), -_MOST_DRIFT), _MOST_DRIFT)


@kernel
def retune_reals(loop: Record, jump: float) -> None:
    advance_reals(loop, 0.0, Gear(0, 0, 0))
    loop.frequency_step = jump
