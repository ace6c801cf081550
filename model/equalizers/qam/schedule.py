"""Which error, step and carrier gear each symbol gets, and whether the eye is open.

Both engines share this. It sees only coarse readings of two running means:

- V, the distance from a rail of y to its symbol, in 32nds. Noise of deviation σ gives 0.8 σ, a
  constellation that turns 0.35 or more, and a closed eye 0.5.
- Λ, the real part of ``−(y²/Ê)²``, in 8ths. It is about 1 if the constellation stands square.
"""

from typing import NamedTuple

import numpy as np

from ...arithmetic.jit import kernel
from ..carrier.estimator import Plan, Step
from ..carrier.records import Record, new_record

DISTANCE_SHIFT, DISTANCE_BITS = 8, 5  # V's time constant, and the fraction bits of its reading
ALIGNMENT_SHIFT, ALIGNMENT_BITS = 9, 3  # the same for Λ
LOCKED_BELOW, UNLOCKED_FROM, DECIDABLE_BELOW, LOST_FROM = 8, 10, 14, 15  # readings of V
ALIGNED_FROM, TURNING_BELOW = 4, 1  # readings of Λ
# Noise that is clipped hard looks like QPSK. So a symbol counts as far from its point if the newest
# sample is loud: if these top bits of a rail are at either end, from three quarters of full scale.
LOUD_BITS = 3

# Each halves the largest step so many times.
FASTEST_SHIFT, FAST_SHIFT, NOMINAL_SHIFT, QUIET_SHIFT = 0, 1, 2, 4
# The carrier loop's gears: wide and of second order, narrow, and narrow of third order.
PULL, HOLD, TRACK = range(3)

# The training symbols up to which the loop pulls, and the step is four times and twice μ.
PULL_SYMBOLS, FASTEST_SYMBOLS, FAST_SYMBOLS = 2048, 8192, 12288

CONSTANT_MODULUS, FINDING_FREQUENCY, FINDING_PHASE, DECIDING = range(4)
OPENING_SYMBOLS = 4096  # of the first stage, and of the last one's larger step
PHASE_SYMBOLS_LEAST, PHASE_SYMBOLS_IF_TURNING, PHASE_SYMBOLS_MOST = 1024, 2048, 8192
LINE_WIDTH, LINE_FRACTION = 12, 8  # of the fourth power, whose rails reach ±8
SEARCH = Plan(
    lines=1,
    line_width=LINE_WIDTH,
    order_shift=2,
    steps=(Step(2, 1, 1024), Step(4, 1, 1024), Step(6, 1, 1024)),
)


class Orders(NamedTuple):
    """For one symbol. g is the conjugate's filter; ``clears_loop`` forgets the frequency."""

    step_shift: int
    adapts_g: bool
    gear: int
    clears_loop: bool


def new_schedule() -> Record:
    """``count`` is of training symbols, or of the symbols in this stage of a blind start."""
    return new_record(stage=np.int64, count=np.int64, eye_open=np.bool_)


@kernel
def watch_eye(schedule: Record, distance: int) -> None:
    schedule.eye_open = distance < (UNLOCKED_FROM if schedule.eye_open else LOCKED_BELOW)


@kernel
def trained_orders(schedule: Record, training: bool, learns: bool, distance: int) -> Orders:
    """On wrong decisions, g could turn both rails toward the same symbols; so it waits for lock."""
    count, eye_open = schedule.count, schedule.eye_open
    gear = TRACK if eye_open else HOLD
    if not training:
        if learns and not eye_open:
            schedule.count = 0  # the next training starts afresh
        return Orders(NOMINAL_SHIFT, eye_open, gear, False)

    if learns and count < FAST_SYMBOLS:
        schedule.count += 1
    if count < PULL_SYMBOLS:
        starts_from_nothing = learns and count == 0 and distance >= LOST_FROM
        return Orders(FASTEST_SHIFT, False, PULL, starts_from_nothing)
    if count < FASTEST_SYMBOLS:
        return Orders(FASTEST_SHIFT, True, gear, False)
    return Orders(FAST_SHIFT if count < FAST_SYMBOLS else NOMINAL_SHIFT, True, gear, False)


@kernel
def blind_orders(
    schedule: Record, learns: bool, distance: int, alignment: int, search_ends: bool
) -> Orders:
    """A stage that fails goes back to the first, and the taps stay."""
    stage, count, turning = schedule.stage, schedule.count, alignment < TURNING_BELOW
    step_shift, following, clears_loop = NOMINAL_SHIFT, stage, False
    if stage == CONSTANT_MODULUS:
        if count == OPENING_SYMBOLS:
            following = FINDING_FREQUENCY
    elif stage == FINDING_FREQUENCY:
        if search_ends:
            following = FINDING_PHASE
    elif stage == FINDING_PHASE:
        step_shift = QUIET_SHIFT
        aligned = alignment >= ALIGNED_FROM and distance < DECIDABLE_BELOW
        if aligned and count >= PHASE_SYMBOLS_LEAST:
            following = DECIDING
        elif count == PHASE_SYMBOLS_MOST or (turning and count == PHASE_SYMBOLS_IF_TURNING):
            following, clears_loop = CONSTANT_MODULUS, turning
    else:
        step_shift = FAST_SHIFT if count < OPENING_SYMBOLS else NOMINAL_SHIFT
        if turning or distance >= LOST_FROM:
            following, clears_loop = CONSTANT_MODULUS, True

    if learns:
        schedule.stage = following
        schedule.count = min(count + 1, PHASE_SYMBOLS_MOST) if following == stage else 0
    deciding = stage == DECIDING
    return Orders(step_shift, deciding, TRACK if deciding else HOLD, learns and clears_loop)
