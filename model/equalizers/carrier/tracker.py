"""Carrier tracking for real signals: what an equalizer's kernel calls around each symbol.

:func:`balance` and :func:`turn` come before the filter: they correct the sample's rails, and take
the carrier off. :func:`follow` comes after it, and makes the phase error, which reaches the loop
filter ``params.carrier_delay`` samples later.
"""

from typing import NamedTuple

import numpy as np

from ...arithmetic.fixed import round_floor, round_half_up
from ...arithmetic.jit import inlined, kernel, widened
from ...ports import Beats
from ..params.lms import TrackingParams
from ..params.tracking import FREQUENCY
from ..parts.delay_line import Pending
from . import estimator, loop_filter
from .iq_corrector import COARSE_FRACTION, coarse, correct, correct_reals, new_corrector
from .loop_filter import FREQUENCY_BITS, Gear, new_loop
from .phase_detector import (
    MISS_FRACTION,
    QUADRATURE_FRACTION,
    new_phase_detector,
    phase_error,
    phase_error_reals,
    quadrature,
    quadrature_reals,
)
from .records import Record, new_record
from .rotator import PHASE_BITS, rotate, rotate_reals
from .search import PLAN, WATCHING, form_lines, form_lines_reals, gives_up, new_search

# By whether decisions are trusted: pulling, then tracking.
GEARS = (Gear(7, 15), Gear(6, 14, 25))
_HIDDEN_FREQUENCY_BITS = FREQUENCY_BITS - FREQUENCY.width


class Formats(NamedTuple):
    sample_width: int
    rail_bits: int
    fraction: int  # of y
    hidden_bits: int  # of a stored tap
    total_shift: int  # from the filter's sum to y
    quarter_turns: int  # that the modulation itself makes in a symbol


class Parts(NamedTuple):
    corrector: Record
    loop: Record
    estimator: Record
    search: Record
    detector: Record
    modulation: Record  # its `quarter_turns` so far
    formats: Formats


class Carrier(NamedTuple):
    """What a kernel needs for one run of symbols. It changes all of this in place."""

    parts: Parts
    errors: np.ndarray  # symbol k takes row k, and makes the row `carrier_delay` further on
    trusted: np.ndarray  # likewise
    searching: np.ndarray  # the samples that the search takes, for which the filter is frozen
    frequency: np.ndarray


class CarrierTracker:
    """The state between runs. ``dtype`` is ``np.float64`` for the float engine."""

    def __init__(self, params: TrackingParams, dtype: type) -> None:
        is_float = dtype is np.float64
        word = np.float64 if is_float else np.int64
        new_estimator = estimator.new_estimator_reals if is_float else estimator.new_estimator
        self._errors = Pending(params.carrier_delay, word)
        self._trusted = Pending(params.carrier_delay, np.bool_)
        self.parts = Parts(
            corrector=new_corrector(word),
            loop=new_loop(word),
            estimator=new_estimator(PLAN),
            search=new_search(word),
            detector=new_phase_detector(word),
            modulation=new_record(quarter_turns=np.int64),
            formats=Formats(
                sample_width=params.sample_width,
                rail_bits=params.signal.pam.rail_bits,
                fraction=params.output.fraction,
                hidden_bits=params.accumulator_width - params.weight_width,
                total_shift=params.output_shift,
                quarter_turns=int(params.signal.offset),
            ),
        )

    def extend(self, out: Beats) -> Carrier:
        """For the symbols of ``out``, whose ``frequency`` the kernel fills."""
        count = len(out["frequency"])
        errors, trusted = self._errors.extend(count), self._trusted.extend(count)
        return Carrier(self.parts, errors, trusted, np.zeros(count, np.bool_), out["frequency"])


@inlined
def has_found(carrier: Carrier) -> bool:
    return carrier.parts.estimator.step == WATCHING


@inlined
def _next_quarter_turns(parts: Parts) -> int:
    turns = parts.modulation.quarter_turns
    parts.modulation.quarter_turns = (turns + parts.formats.quarter_turns) % 4
    return turns


@inlined
def balance(carrier: Carrier, rails: np.ndarray, frozen: bool) -> None:
    """Corrects the sample ``rails[:2]`` in place."""
    parts, re, im = carrier.parts, widened(rails[0]), widened(rails[1])
    rails[0], rails[1] = correct(parts.corrector, re, im, parts.formats.sample_width, not frozen)


@kernel
def _steer(parts: Parts, error: int, trusted: bool, frozen: bool) -> bool:
    """The loop filter's step. Gives whether the search starts again."""
    searching = parts.estimator.step < WATCHING
    due = not frozen and estimator.is_due(parts.estimator, PLAN)
    if due and searching:
        loop_filter.retune(parts.loop, estimator.jump(parts.estimator, PLAN))
    elif due and gives_up(parts.search, estimator.is_heard(parts.estimator, PLAN)):
        loop_filter.clear(parts.loop)
        return True
    else:
        loop_filter.advance(parts.loop, error, GEARS[int(trusted and not searching)])
    return False


@kernel
def _turn(parts: Parts, re: int, im: int, frozen: bool, lost: bool) -> tuple[int, int, int]:
    width = parts.formats.sample_width
    phase = parts.loop.phase + (_next_quarter_turns(parts) << (PHASE_BITS - 2))
    re, im = rotate(re, im, phase, width)
    form_lines(parts.search, coarse(re, width), coarse(im, width))
    if lost:
        estimator.restart(parts.estimator)
    elif not frozen:
        estimator.measure(parts.estimator, PLAN, parts.search.lines)
    return re, im, phase


@inlined
def turn(carrier: Carrier, k: int, rails: np.ndarray, frozen: bool) -> int:
    """Turns the sample ``rails[:2]`` in place, and gives the phase that it took off.

    A ``frozen`` sample is turned like any other, but the search and the watch pass it over.
    """
    parts = carrier.parts
    carrier.searching[k] = not (frozen or has_found(carrier))
    lost = _steer(parts, carrier.errors[k], carrier.trusted[k], frozen)
    if not frozen:
        parts.search.trusted = carrier.trusted[k]
    rails[0], rails[1], phase = _turn(parts, widened(rails[0]), widened(rails[1]), frozen, lost)
    carrier.frequency[k] = round_floor(parts.loop.frequency, _HIDDEN_FREQUENCY_BITS)
    return phase


@inlined
def follow(
    carrier: Carrier,
    k: int,
    weights: np.ndarray,
    now: np.ndarray,
    level: int,
    y: int,
    trusted: bool,
) -> None:
    """``weights`` on the rails ``now`` gave ``y``. A ``level`` of 0 makes no error."""
    detector, formats = carrier.parts.detector, carrier.parts.formats
    due = k + len(carrier.errors) - len(carrier.searching)
    carrier.trusted[due] = trusted
    if carrier.searching[k]:
        detector.mean = detector.bias = 0
    elif level:
        unit_bits = formats.fraction + formats.rail_bits - 1
        miss = round_floor((level << formats.fraction) - y, unit_bits - MISS_FRACTION)
        q = quadrature(weights, now, formats.hidden_bits)
        q = round_half_up(q, formats.total_shift + unit_bits - QUADRATURE_FRACTION)
        carrier.errors[due] = phase_error(detector, level, miss, q, trusted, formats.rail_bits)


@inlined
def balance_reals(carrier: Carrier, rails: np.ndarray, frozen: bool) -> None:
    full_scale = 2.0 * (1 << carrier.parts.formats.rail_bits)
    x = correct_reals(carrier.parts.corrector, complex(rails[0], rails[1]), full_scale, not frozen)
    rails[0], rails[1] = x.real, x.imag


@kernel
def _steer_reals(parts: Parts, error: float, trusted: bool, frozen: bool) -> bool:
    searching = parts.estimator.step < WATCHING
    due = not frozen and estimator.is_due(parts.estimator, PLAN)
    if due and searching:
        loop_filter.retune_reals(parts.loop, estimator.jump_reals(parts.estimator, PLAN))
    elif due and gives_up(parts.search, estimator.is_heard_reals(parts.estimator, PLAN)):
        loop_filter.clear(parts.loop)
        return True
    else:
        loop_filter.advance_reals(parts.loop, error, GEARS[int(trusted and not searching)])
    return False


@kernel
def _turn_reals(parts: Parts, x: complex, frozen: bool, lost: bool) -> tuple[complex, float]:
    phase = parts.loop.phase + _next_quarter_turns(parts) / 4
    v = rotate_reals(x, phase)
    form_lines_reals(parts.search, v * (2 << COARSE_FRACTION) / (1 << parts.formats.rail_bits))
    if lost:
        estimator.restart(parts.estimator)
    elif not frozen:
        estimator.measure_reals(parts.estimator, PLAN, parts.search.lines)
    return v, phase


@inlined
def turn_reals(carrier: Carrier, k: int, rails: np.ndarray, frozen: bool) -> float:
    parts = carrier.parts
    carrier.searching[k] = not (frozen or has_found(carrier))
    lost = _steer_reals(parts, carrier.errors[k], carrier.trusted[k], frozen)
    if not frozen:
        parts.search.trusted = carrier.trusted[k]
    v, phase = _turn_reals(parts, complex(rails[0], rails[1]), frozen, lost)
    rails[0], rails[1], carrier.frequency[k] = v.real, v.imag, parts.loop.frequency
    return phase


@inlined
def follow_reals(
    carrier: Carrier,
    k: int,
    weights: np.ndarray,
    now: np.ndarray,
    level: float,
    y: float,
    trusted: bool,
) -> None:
    detector, unit = carrier.parts.detector, 1 << (carrier.parts.formats.rail_bits - 1)
    due = k + len(carrier.errors) - len(carrier.searching)
    carrier.trusted[due] = trusted
    if carrier.searching[k]:
        detector.mean = detector.bias = 0
    elif level:
        miss, q = (level - y) / unit, quadrature_reals(weights, now) / unit
        carrier.errors[due] = phase_error_reals(detector, level / unit, miss, q, trusted)
