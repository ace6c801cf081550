"""Finding and following the carrier: the frequency estimator, a Costas loop and the lock test.

The line p is y² for BPSK and −y⁴ for QPSK. It turns at M times the offset, and in lock it stands
on the positive real axis. Both the estimator and the loop filter are the equalizers'.
"""

from typing import NamedTuple

import numpy as np

from ..arithmetic.fixed import Format, round_floor, saturate
from ..arithmetic.jit import kernel
from ..equalizers.carrier import estimator as estimating
from ..equalizers.carrier import loop_filter
from ..equalizers.carrier.estimator import Plan, Step
from ..equalizers.carrier.loop_filter import PHASE_ERROR, Gear
from ..equalizers.carrier.records import Record, new_record
from ..equalizers.carrier.rotator import PHASE_BITS
from .baseband import NCO_BITS
from .gain import clipped_reals
from .params import SYMBOL, DemodulatorParams

LINE = Format(12, 10)
PULL, TRACK = Gear(5, 13), Gear(6, 14, 26)
SEARCH, TRIAL, LOCKED, SETTLED = range(4)
SETTLING_SYMBOLS = 4096
STEP_BITS = 18  # of a turn a symbol: what the mixer is told of ω + Kp d
RECIPROCAL_BITS = 16

_LINE_FRACTION, _LINE_WIDTH, _SYMBOL_FRACTION = LINE.fraction, LINE.width, SYMBOL.fraction
_ERROR_FRACTION, _ERROR_WIDTH = PHASE_ERROR.fraction, PHASE_ERROR.width
_MOST_LINE = 2.0 ** (_LINE_WIDTH - 1 - _LINE_FRACTION)


class Rules(NamedTuple):
    """Lock is declared when the mean of Re p, over ``2**mean_shift`` symbols, passes ``threshold``.

    That must happen within ``trial`` symbols of a search. Lock is lost at a quarter of the
    threshold, and the loop then has two trials' time before it searches again.
    """

    quadrature: bool
    search: Plan
    mean_shift: int
    threshold: int  # in the lowest bit of the sum whose share the mean is
    trial: int


def rules_of(params: DemodulatorParams) -> Rules:
    quadrature = params.modulation == "qpsk"
    lengths, mean_shift, threshold, trial = (
        ((8192, 1024, 512), 10, 1 / 16, 2048) if quadrature else ((512, 512, 512), 8, 3 / 16, 768)
    )
    steps = tuple(Step(shift, 1, length) for shift, length in zip((1, 3, 5), lengths, strict=True))
    search = Plan(lines=1, line_width=LINE.width, order_shift=1 + quadrature, steps=steps)
    scaled = round(threshold * (1 << (LINE.fraction + mean_shift)))
    return Rules(quadrature, search, mean_shift, scaled, trial)


def reciprocal(params: DemodulatorParams) -> int:
    """Symbols a sample, with ``RECIPROCAL_BITS`` fraction bits."""
    return round((1 << RECIPROCAL_BITS) / params.samples_per_symbol)


def new_lock(dtype: type) -> Record:
    """``line`` is room for the estimator's input, in each arithmetic."""
    line = (np.int64, (1, 2)) if dtype is np.int64 else (np.complex128, (1,))
    return new_record(stage=np.int64, symbols_left=np.int64, total=dtype, line=line)


@kernel
def _next_stage(lock: Record, rules: Rules, search_ends: bool) -> None:
    """By the mean of the symbols before this one, in either arithmetic."""
    stage, time_is_up = lock.stage, lock.symbols_left == 0
    lock.symbols_left -= 1
    if stage == SEARCH:
        lock.symbols_left = rules.trial - 1
        if search_ends:
            lock.stage = TRIAL
    elif stage == TRIAL:
        if lock.total >= rules.threshold:
            lock.stage, lock.symbols_left = LOCKED, SETTLING_SYMBOLS - 1
        elif time_is_up:
            lock.stage = SEARCH
    elif lock.total < rules.threshold // 4:
        lock.stage, lock.symbols_left = TRIAL, 2 * rules.trial - 1
    elif time_is_up:
        lock.stage = SETTLED


@kernel
def _step_stage(lock: Record, estimator: Record, rules: Rules) -> bool:
    """Whether a trial has failed."""
    stage, plan = lock.stage, rules.search
    last_step = estimator.step == len(plan.steps) - 1
    _next_stage(lock, rules, last_step and estimating.is_due(estimator, plan))
    return stage == TRIAL and lock.stage == SEARCH


@kernel
def line_of(re: int, im: int, quadrature: bool) -> tuple[int, int]:
    shift = 2 * _SYMBOL_FRACTION - _LINE_FRACTION
    re, im = round_floor(re * re - im * im, shift), round_floor(2 * re * im, shift)
    if quadrature:
        re, im = im * im - re * re, -2 * re * im
        re, im = round_floor(re, _LINE_FRACTION), round_floor(im, _LINE_FRACTION)
    return saturate(re, _LINE_WIDTH), saturate(im, _LINE_WIDTH)


@kernel
def _costas(re: float, im: float, quadrature: bool) -> float:
    """sign(I) Q, less sign(Q) I for QPSK, in either arithmetic."""
    error = -im if re < 0 else im
    if quadrature:
        error -= -re if im < 0 else re
    return error


@kernel
def follow(lock: Record, estimator: Record, loop: Record, rules: Rules, re: int, im: int) -> None:
    """One symbol's step."""
    stage, plan = lock.stage, rules.search
    line = lock.line
    line[0, 0], line[0, 1] = line_of(re, im, rules.quadrature)
    trial_failed = _step_stage(lock, estimator, rules)
    if stage == SEARCH:
        if estimating.is_due(estimator, plan):
            loop_filter.retune(loop, estimating.jump(estimator, plan))
        else:
            loop_filter.advance(loop, 0, PULL)
        estimating.measure(estimator, plan, line)
        lock.total = 0
        return
    error = round_floor(_costas(re, im, rules.quadrature), _SYMBOL_FRACTION - _ERROR_FRACTION)
    if trial_failed:
        loop_filter.clear(loop)
    else:
        gear = TRACK if stage == SETTLED else PULL
        loop_filter.advance(loop, saturate(error, _ERROR_WIDTH), gear)
    estimating.restart(estimator)
    lock.total += line[0, 0] - round_floor(lock.total, rules.mean_shift)


@kernel
def mixer_offset(loop: Record, symbols_a_sample: int) -> int:
    """ω + Kp d as turns a sample, with ``NCO_BITS`` fraction bits."""
    step = round_floor(loop.phase_step, PHASE_BITS - STEP_BITS)
    return round_floor(step * symbols_a_sample, STEP_BITS + RECIPROCAL_BITS - NCO_BITS)


@kernel
def follow_reals(lock: Record, estimator: Record, loop: Record, rules: Rules, y: complex) -> None:
    stage, plan = lock.stage, rules.search
    line, squared = lock.line, y * y
    p = -squared * squared if rules.quadrature else squared
    line[0] = clipped_reals(p, _MOST_LINE) * (1 << _LINE_FRACTION)
    trial_failed = _step_stage(lock, estimator, rules)
    if stage == SEARCH:
        if estimating.is_due(estimator, plan):
            loop_filter.retune_reals(loop, estimating.jump_reals(estimator, plan))
        else:
            loop_filter.advance_reals(loop, 0.0, PULL)
        estimating.measure_reals(estimator, plan, line)
        lock.total = 0
        return
    if trial_failed:
        loop_filter.clear(loop)
    else:
        gear = TRACK if stage == SETTLED else PULL
        loop_filter.advance_reals(loop, _costas(y.real, y.imag, rules.quadrature), gear)
    estimating.restart(estimator)
    lock.total += line[0].real - lock.total / (1 << rules.mean_shift)
