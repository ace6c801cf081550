"""The demodulator's float and bit-true models.

Every tick leaves three controls: the mixer's offset, the gain and the timing's nudge. They take
effect ``loop_delay`` ticks later, which is the time that the hardware's pipeline needs.
"""

from typing import Any, NamedTuple

import numpy as np

from ..arithmetic.fixed import round_floor, round_half_up, saturate_symmetric, wrap
from ..arithmetic.jit import kernel
from ..equalizers.carrier.estimator import new_estimator, new_estimator_reals
from ..equalizers.carrier.loop_filter import FREQUENCY_BITS, new_loop
from ..equalizers.carrier.records import Record, new_record
from ..ports import Beats, LooseBeats, length_of
from . import baseband, carrier, gain, timing
from .params import (
    CLOCK_ERROR,
    FREQUENCY,
    LONGEST_LOOP_DELAY,
    POSITION,
    POSITION_PERIOD,
    SOFT,
    SYMBOL,
    DemodulatorParams,
)

# The columns of what a kernel writes for each symbol.
_RESULTS = ("re", "im", "locked", "frequency", "clock_error", "position")
_POSITION_FRACTION = POSITION.fraction


class _Plan(NamedTuple):
    """The last two are integers for the bit-true model."""

    front: baseband.Baseband
    rules: carrier.Rules
    has_carrier: bool
    loop_delay: int
    symbol_length: Any
    symbols_a_sample: Any


class _State(NamedTuple):
    front: Record
    clock: Record
    lock: Record
    estimator: Record
    loop: Record
    controls: Record


def _new_state(plan: _Plan, dtype: type) -> _State:
    estimator = new_estimator if dtype is np.int64 else new_estimator_reals
    line = (dtype, (LONGEST_LOOP_DELAY,))  # one size, so that the kernels compile once
    return _State(
        front=baseband.new_baseband(dtype),
        clock=timing.new_timing(dtype),
        lock=carrier.new_lock(dtype),
        estimator=estimator(plan.rules.search),
        loop=new_loop(dtype),
        controls=new_record(log_gain=dtype, slot=np.int64, offsets=line, gains=line, nudges=line),
    )


@kernel
def _demodulate(
    plan: _Plan,
    front: Record,
    clock: Record,
    lock: Record,
    estimator: Record,
    loop: Record,
    controls: Record,
    samples: np.ndarray,
    results: np.ndarray,
) -> int:
    """A row of ``samples`` is re, im and the carrier. Gives the number of symbols."""
    count = 0
    for n in range(len(samples)):
        slot = controls.slot
        re, im, given = samples[n, 0], samples[n, 1], samples[n, 2]
        if not baseband.take_sample(front, plan.front, re, im, given, controls.offsets[slot]):
            continue
        re, im = baseband.tick_of(front, plan.front)
        re, im = gain.amplified(re, controls.gains[slot]), gain.amplified(im, controls.gains[slot])
        phase = timing.take_tick(clock, plan.symbol_length, re, im, controls.nudges[slot])
        if phase >= 0:
            re_rail, im_rail = clock.window[0], clock.window[1]
            earlier = phase - timing.half_symbol(plan.symbol_length)
            middle = timing.interpolated(re_rail, earlier), timing.interpolated(im_rail, earlier)
            re, im = timing.interpolated(re_rail, phase), timing.interpolated(im_rail, phase)
            locked, settled = lock.stage >= carrier.LOCKED, lock.stage == carrier.SETTLED
            real_only = locked and not plan.rules.quadrature
            timing.steer(clock, (re, im), middle, real_only, locked, settled)
            controls.log_gain = gain.adjusted(controls.log_gain, re, im, locked)
            if plan.has_carrier:
                carrier.follow(lock, estimator, loop, plan.rules, re, im)
            position = (front.count << _POSITION_FRACTION) + phase * plan.front.samples_per_tick
            results[count] = re, im, np.int64(locked), loop.frequency, clock.rate, position
            count += 1
        controls.offsets[slot] = carrier.mixer_offset(loop, plan.symbols_a_sample)
        controls.gains[slot], controls.nudges[slot] = controls.log_gain, clock.nudge
        controls.slot = (slot + 1) % plan.loop_delay
    return count


@kernel
def _demodulate_reals(
    plan: _Plan,
    front: Record,
    clock: Record,
    lock: Record,
    estimator: Record,
    loop: Record,
    controls: Record,
    samples: np.ndarray,
    results: np.ndarray,
) -> int:
    count = 0
    for n in range(len(samples)):
        slot = controls.slot
        x, frequency = complex(samples[n, 0], samples[n, 1]), samples[n, 2] + controls.offsets[slot]
        if not baseband.take_sample_reals(front, plan.front, x, frequency):
            continue
        x = gain.amplified_reals(baseband.tick_of_reals(front, plan.front), controls.gains[slot])
        phase = timing.take_tick_reals(clock, plan.symbol_length, x, controls.nudges[slot])
        if phase >= 0:
            middle = timing.interpolated_reals(clock, phase - plan.symbol_length / 2)
            y = timing.interpolated_reals(clock, phase)
            locked, settled = lock.stage >= carrier.LOCKED, lock.stage == carrier.SETTLED
            real_only = locked and not plan.rules.quadrature
            timing.steer_reals(clock, y, middle, real_only, locked, settled)
            controls.log_gain = gain.adjusted_reals(controls.log_gain, y, locked)
            if plan.has_carrier:
                carrier.follow_reals(lock, estimator, loop, plan.rules, y)
            position = front.count + phase * plan.front.samples_per_tick
            results[count] = y.real, y.imag, 1.0 * locked, loop.frequency, clock.rate, position
            count += 1
        controls.offsets[slot] = loop.phase_step * plan.symbols_a_sample
        controls.gains[slot], controls.nudges[slot] = controls.log_gain, clock.nudge
        controls.slot = (slot + 1) % plan.loop_delay
    return count


class _Model:
    """What both arithmetics share: the plan, the state, and the way in and out of a kernel."""

    def __init__(self, params: DemodulatorParams, dtype: type) -> None:
        self.params, self._dtype = params, dtype
        in_integers = dtype is np.int64
        self._kernel = _demodulate if in_integers else _demodulate_reals
        self._plan = _Plan(
            front=baseband.plan_baseband(params, in_integers=in_integers),
            rules=carrier.rules_of(params),
            has_carrier=params.has_carrier,
            loop_delay=params.loop_delay,
            symbol_length=timing.symbol_length(params) if in_integers else params.ticks_per_symbol,
            symbols_a_sample=(
                carrier.reciprocal(params) if in_integers else 1 / params.samples_per_symbol
            ),
        )
        self.reset()

    def reset(self) -> None:
        self._state = _new_state(self._plan, self._dtype)

    def _run(self, beats: Beats) -> Beats:
        """The positions count from 1, and still hold the filters' delay."""
        samples = np.zeros((length_of(beats), 3), self._dtype)
        for column, name in enumerate(("re", "im", "carrier")):
            samples[:, column] = beats.get(name, 0)
        ticks = len(samples) // self.params.samples_per_tick + 1
        results = np.empty((ticks, len(_RESULTS)), self._dtype)
        count = self._kernel(self._plan, *self._state, samples, results)
        return dict(zip(_RESULTS, results[:count].T.copy(), strict=True))

    def _rails(self, symbols: Beats) -> np.ndarray:
        return np.stack([symbols["re"], symbols["im"]][: self.params.bits_per_symbol], axis=1)


class FloatDemodulator(_Model):
    def __init__(self, params: DemodulatorParams) -> None:
        super().__init__(params, np.float64)

    def process(self, beats: LooseBeats) -> Beats:
        full = self.params.ports.i.complete(beats)
        # One sample that is no number would stay in the loops for ever.
        finite = {name: np.nan_to_num(values, posinf=1, neginf=-1) for name, values in full.items()}
        symbols = self._run(finite)
        position = symbols["position"] - 1 - self.params.delay_samples
        return {
            "soft": self.params.soft_scale * self._rails(symbols),
            **symbols,
            "locked": symbols["locked"].astype(np.int8),
            "position": (position + POSITION_PERIOD / 2) % POSITION_PERIOD - POSITION_PERIOD / 2,
        }


class FixedDemodulator(_Model):
    def __init__(self, params: DemodulatorParams) -> None:
        super().__init__(params, np.int64)

    def process(self, beats: LooseBeats) -> Beats:
        params = self.params
        symbols = self._run(params.ports.i.integers(beats))
        soft = round_half_up(params.soft_scale * self._rails(symbols), SYMBOL.fraction)
        delay = int(POSITION.quantize(1 + params.delay_samples))
        rate_shift = timing.RATE.fraction - CLOCK_ERROR.fraction
        return params.ports.o.integers(
            {
                **symbols,
                "soft": saturate_symmetric(soft, SOFT.width),
                "frequency": round_floor(symbols["frequency"], FREQUENCY_BITS - FREQUENCY.fraction),
                "clock_error": round_floor(symbols["clock_error"], rate_shift),
                "position": wrap(symbols["position"] - delay, POSITION.width),
            }
        )
