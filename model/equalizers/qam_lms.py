"""The LMS equalizer for complex symbols, bit-true and in floating point."""

from typing import Any, NamedTuple

import numpy as np

from ..arithmetic.fixed import round_floor
from ..arithmetic.jit import kernel
from ..constellations.complex_symbols import PSK_MAJOR, PSK_MINOR
from ..ports import Beats, LooseBeats, cut, length_of
from .carrier import estimator, iq_corrector, loop_filter, rotator
from .carrier.records import Record, new_record
from .params.qam_lms import FREQUENCY, QamLmsParams
from .parts.arithmetic import nearest_real_level
from .parts.delay_line import PIECE, DelayLine, Pending
from .qam import fixed_parts, schedule
from .qam.fixed_parts import PHASE_ERROR_FRACTION, Words
from .qam.schedule import (
    ALIGNMENT_BITS,
    ALIGNMENT_SHIFT,
    DECIDING,
    DISTANCE_BITS,
    DISTANCE_SHIFT,
    FINDING_FREQUENCY,
    FINDING_PHASE,
    LINE_FRACTION,
    LINE_WIDTH,
    SEARCH,
)
from .steps.stability import Diverged, has_diverged

FREQUENCY_SHIFT = loop_filter.FREQUENCY_BITS - FREQUENCY.width
_LOUD_SHARE = 1 - 2.0 ** (1 - schedule.LOUD_BITS)
_LAST_STEP = len(SEARCH.steps) - 1


class Structure(NamedTuple):
    widely_linear: bool
    blind: bool
    tracks: bool
    gears: tuple[loop_filter.Gear, loop_filter.Gear, loop_filter.Gear]


class Registers(NamedTuple):
    """The taps lie oldest first, as the samples do. ``means`` holds V and Λ."""

    f: np.ndarray
    g: np.ndarray
    means: Record
    schedule: Record
    corrector: Record
    loop: Record
    search: Record


class Run(NamedTuple):
    """The arrays of one call. The first three begin with what earlier calls left in them.

    The kernel turns ``samples`` in place. A row of ``errors`` is two rails and whether g adapts.
    """

    samples: np.ndarray
    errors: np.ndarray
    phases: np.ndarray
    freeze: np.ndarray
    train: np.ndarray
    symbols: np.ndarray
    y: np.ndarray
    locked: np.ndarray
    frequency: np.ndarray
    stage: np.ndarray


@kernel
def _equalize(state: Registers, run: Run, structure: Structure, words: Words, plan: Any) -> None:
    f, g, means, loop, search = state.f, state.g, state.means, state.loop, state.search
    samples, errors, phases, count = run.samples, run.errors, run.phases, len(run.y)
    history, error_lag, phase_lag = len(samples) - count, len(errors) - count, len(phases) - count
    lines, width = np.zeros((1, 2), np.int64), words.sample_width
    for k in range(count):
        moves = not run.freeze[k]
        if structure.tracks:
            re, im = samples[history + k, 0], samples[history + k, 1]
            re, im = iq_corrector.correct(state.corrector, re, im, width, moves)
            re, im = rotator.rotate(re, im, phases[k], width)
            samples[history + k, 0], samples[history + k, 1] = re, im
        if moves:
            adapts_g = structure.widely_linear and errors[k, 2] != 0
            fixed_parts.adapt(f, g, errors[k, 0], errors[k, 1], adapts_g, samples[k:], words)
        y_re, y_im = fixed_parts.filtered(f, g, samples[k + error_lag :], words)

        a_re, a_im = run.symbols[k, 0], run.symbols[k, 1]
        known = a_re != 0 or a_im != 0
        learns = moves and (known or not run.train[k])
        if not (run.train[k] and known):
            a_re, a_im = fixed_parts.nearest_point(y_re, y_im, words)
        to_output = words.fraction - words.point_fraction
        e_re, e_im = (a_re << to_output) - y_re, (a_im << to_output) - y_im
        loud = fixed_parts.is_loud(samples[history + k, 0], samples[history + k, 1], words)
        newest_distance = fixed_parts.distance(e_re, e_im, loud, words)
        phase_error = fixed_parts.phase_error(y_re, y_im, a_re, a_im, words)

        # The schedule sees the means as the earlier symbols left them.
        distance = means.distance >> (words.fraction + 1 + DISTANCE_SHIFT - DISTANCE_BITS)
        alignment = means.alignment >> (LINE_FRACTION + ALIGNMENT_SHIFT - ALIGNMENT_BITS)
        stage, retunes, jump = state.schedule.stage, False, 0
        if structure.blind:
            line_re, line_im = fixed_parts.fourth_power(y_re, y_im, words)
            means.alignment += line_re - (means.alignment >> ALIGNMENT_SHIFT)
            if stage != DECIDING:
                e_re, e_im = fixed_parts.modulus_error(y_re, y_im, words)
                quarter = round_floor(line_im, LINE_FRACTION + 2 - PHASE_ERROR_FRACTION)
                phase_error = quarter if stage == FINDING_PHASE else 0
            retunes = learns and stage == FINDING_FREQUENCY and estimator.is_due(search, plan)
            if retunes:
                jump = estimator.jump(search, plan)
            ends = retunes and search.step == _LAST_STEP
            orders = schedule.blind_orders(state.schedule, learns, distance, alignment, ends)
            if stage != FINDING_FREQUENCY:
                estimator.restart(search)
            elif learns:
                lines[0, 0], lines[0, 1] = line_re, line_im
                estimator.measure(search, plan, lines)
        else:
            orders = schedule.trained_orders(state.schedule, run.train[k], learns, distance)
        schedule.watch_eye(state.schedule, distance)
        means.distance += newest_distance - (means.distance >> DISTANCE_SHIFT)

        if learns:
            # Truncating here is harmless: a bias in the error does not correlate with the samples.
            late = k + error_lag
            errors[late, 0] = round_floor(e_re, -words.error_guard) >> orders.step_shift
            errors[late, 1] = round_floor(e_im, -words.error_guard) >> orders.step_shift
            errors[late, 2] = orders.adapts_g
        run.y[k, 0], run.y[k, 1], run.stage[k] = y_re, y_im, stage
        run.locked[k] = state.schedule.eye_open and (stage == DECIDING or not structure.blind)
        if structure.tracks:
            phases[k + phase_lag], run.frequency[k] = loop.phase, loop.frequency >> FREQUENCY_SHIFT
            if orders.clears_loop:
                loop_filter.clear(loop)
            elif retunes:
                loop_filter.retune(loop, jump)
            else:
                loop_filter.advance(loop, phase_error * learns, structure.gears[orders.gear])


class Reals(NamedTuple):
    """What the float kernel needs of the parameters. ``reach`` is a sample's full scale."""

    max_step: float
    scale: float
    modulus: float
    reach: float
    error_reach: float
    top_level: int
    psk: bool


@kernel
def _clipped(value: complex, limit: float) -> complex:
    return complex(min(max(value.real, -limit), limit), min(max(value.imag, -limit), limit))


@kernel
def _nearest_real_point(y: complex, reals: Reals) -> complex:
    if not reals.psk:
        top = reals.top_level
        return complex(nearest_real_level(y.real, top), nearest_real_level(y.imag, top))
    re, im = (PSK_MINOR, PSK_MAJOR) if abs(y.imag) > abs(y.real) else (PSK_MAJOR, PSK_MINOR)
    return complex(-re if y.real < 0 else re, -im if y.imag < 0 else im)


@kernel
def _equalize_reals(
    state: Registers, run: Run, structure: Structure, reals: Reals, plan: Any
) -> None:
    means, loop, search = state.means, state.loop, state.search
    errors, phases, count = run.errors, run.phases, len(run.y)
    f, g = state.f.view(np.complex128)[:, 0], state.g.view(np.complex128)[:, 0]
    samples = run.samples.view(np.complex128)[:, 0]
    history, error_lag, phase_lag = len(samples) - count, len(errors) - count, len(phases) - count
    lines = np.zeros(1, np.complex128)
    for k in range(count):
        moves = not run.freeze[k]
        if structure.tracks:
            x = iq_corrector.correct_reals(
                state.corrector, samples[history + k], reals.reach, moves
            )
            samples[history + k] = rotator.rotate_reals(x, phases[k])
        due, y = complex(errors[k, 0], errors[k, 1]) if moves else 0j, 0j
        due_to_g = due if structure.widely_linear and errors[k, 2] else 0j
        for n in range(len(f)):
            then, now = samples[k + n], samples[k + error_lag + n]
            f[n] += np.conj(due) * then
            g[n] += due_to_g * then
            y += np.conj(f[n]) * now + g[n] * np.conj(now)

        a = complex(run.symbols[k, 0], run.symbols[k, 1])
        learns = moves and (a != 0 or not run.train[k])
        if not (run.train[k] and a != 0):
            a = _nearest_real_point(y, reals)
        error = a - y
        newest_distance = (min(abs(error.real), 1.0) + min(abs(error.imag), 1.0)) / 2
        newest = samples[history + k]
        if max(abs(newest.real), abs(newest.imag)) >= _LOUD_SHARE * reals.reach:
            newest_distance = 1.0
        phase_error = min(max((y * np.conj(a)).imag / reals.scale, -4.0), 4.0)

        distance = int(np.floor(means.distance * (1 << DISTANCE_BITS)))
        alignment = int(np.floor(means.alignment * (1 << ALIGNMENT_BITS)))
        stage, retunes, jump = state.schedule.stage, False, 0.0
        if structure.blind:
            line = _clipped(-((y * y / reals.scale) ** 2), 1 << (LINE_WIDTH - 1 - LINE_FRACTION))
            means.alignment += (line.real - means.alignment) / (1 << ALIGNMENT_SHIFT)
            if stage != DECIDING:
                error = _clipped(y * (reals.modulus - abs(y) ** 2) / reals.scale, reals.error_reach)
                phase_error = line.imag / 4 if stage == FINDING_PHASE else 0.0
            retunes = learns and stage == FINDING_FREQUENCY and estimator.is_due(search, plan)
            if retunes:
                jump = estimator.jump_reals(search, plan)
            ends = retunes and search.step == _LAST_STEP
            orders = schedule.blind_orders(state.schedule, learns, distance, alignment, ends)
            if stage != FINDING_FREQUENCY:
                estimator.restart(search)
            elif learns:
                lines[0] = line
                estimator.measure_reals(search, plan, lines)
        else:
            orders = schedule.trained_orders(state.schedule, run.train[k], learns, distance)
        schedule.watch_eye(state.schedule, distance)
        means.distance += (newest_distance - means.distance) / (1 << DISTANCE_SHIFT)

        if learns:
            late, scaled = k + error_lag, error * reals.max_step / (1 << orders.step_shift)
            errors[late, 0], errors[late, 1] = scaled.real, scaled.imag
            errors[late, 2] = orders.adapts_g
        run.y[k, 0], run.y[k, 1], run.stage[k] = y.real, y.imag, stage
        run.locked[k] = state.schedule.eye_open and (stage == DECIDING or not structure.blind)
        if structure.tracks:
            phases[k + phase_lag], run.frequency[k] = loop.phase, loop.frequency
            if orders.clears_loop:
                loop_filter.clear(loop)
            elif retunes:
                loop_filter.retune_reals(loop, jump)
            else:
                loop_filter.advance_reals(loop, phase_error * learns, structure.gears[orders.gear])


class _QamLmsEngine:
    """The state that is kept between calls. Subclasses supply the arithmetic."""

    dtype: type

    def __init__(self, params: QamLmsParams) -> None:
        p = self.params = params
        self._structure = Structure(p.widely_linear, p.is_blind, p.track_carrier, p.gears)
        self.reset()

    def reset(self) -> None:
        raise NotImplementedError

    def _start(self, unit_tap: float, farthest: float, search: Record) -> None:
        p, dtype = self.params, self.dtype
        self._line = DelayLine(p.signal, p.taps + p.update_delay, dtype)
        self._errors = Pending(p.update_delay + 1, dtype, 3)
        self._phases = Pending(p.loop_delay, dtype)
        self._state = Registers(
            f=np.zeros((p.taps, 2), dtype),
            g=np.zeros((p.taps, 2), dtype),
            means=new_record(distance=dtype, alignment=dtype),
            schedule=schedule.new_schedule(),
            corrector=iq_corrector.new_corrector(dtype),
            loop=loop_filter.new_loop(dtype),
            search=search,
        )
        self._state.means.distance = farthest
        if p.is_blind:
            self._state.f[-1 - p.centre_tap, 0] = unit_tap

    def process(self, beats: LooseBeats) -> Beats:
        layouts, in_reals = self.params.ports, self.dtype is np.float64
        full = layouts.i.complete(beats) if in_reals else layouts.i.integers(beats)
        length = length_of(full)
        out = {
            field.name: np.zeros(field.shape(length), self.dtype if field.real else np.int8)
            for field in layouts.o.fields
        }
        for first in range(0, length, PIECE):
            run = self._run_of(cut(full, first, first + PIECE))
            self._equalize(run)
            for name, values in out.items():
                values[first : first + PIECE] = getattr(run, name)
        return out

    def _run_of(self, beats: Beats) -> Run:
        length = length_of(beats)
        train, symbols = np.zeros(length, np.bool_), np.zeros((length, 2), self.dtype)
        if not self.params.is_blind:
            train = beats["train"] != 0
            symbols[:, 0], symbols[:, 1] = beats["symbol_re"], beats["symbol_im"]
        return Run(
            samples=self._line.extend(beats["re"], beats["im"]).reshape(-1, 2),
            errors=self._errors.extend(length),
            phases=self._phases.extend(length),
            freeze=beats["freeze"] != 0,
            train=train,
            symbols=symbols,
            y=np.zeros((length, 2), self.dtype),
            locked=np.zeros(length, np.int8),
            frequency=np.zeros(length, self.dtype),
            stage=np.zeros(length, np.int8),
        )

    def _equalize(self, run: Run) -> None:
        raise NotImplementedError


class FixedQamLms(_QamLmsEngine):
    dtype = np.int64

    def reset(self) -> None:
        p = self.params
        self._words = Words.of(p)
        unit_tap = 1 << (p.weight.fraction + self._words.hidden_bits)
        farthest = (1 << (p.output.fraction + 1 + DISTANCE_SHIFT)) - 1
        self._start(unit_tap, farthest, estimator.new_estimator(SEARCH))

    def _equalize(self, run: Run) -> None:
        _equalize(self._state, run, self._structure, self._words, SEARCH)


class FloatQamLms(_QamLmsEngine):
    dtype = np.float64

    def reset(self) -> None:
        p = self.params
        self._reals = Reals(
            max_step=p.step * 2**p.headroom,
            scale=2.0**p.energy_shift,
            modulus=p.modulus,
            reach=-float(p.sample.to_real(p.sample.low)),
            error_reach=-2 * float(p.output.to_real(p.output.low)),
            top_level=p.constellation.rail.top_level,
            psk=p.is_psk,
        )
        self._start(1.0, 1.0, estimator.new_estimator_reals(SEARCH))

    def _equalize(self, run: Run) -> None:
        p = self.params
        _equalize_reals(self._state, run, self._structure, self._reals, SEARCH)
        if has_diverged(run.y):
            samples = run.samples.view(np.complex128)[:, 0]
            raise Diverged(samples, p.taps, p.update_delay, p.step, boost=2**p.headroom)
