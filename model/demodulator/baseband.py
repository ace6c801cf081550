"""From samples to ticks: DC removal, the mixer, the CIC and the matched filter."""

import math
from typing import NamedTuple

import numpy as np

from ..arithmetic.fixed import Format, round_floor, saturate, wrap
from ..arithmetic.jit import kernel
from ..equalizers.carrier.records import Record, new_record
from ..equalizers.carrier.rotator import PHASE_BITS, rotate, rotate_reals
from .params import CARRIER, CIC_ORDER, DemodulatorParams
from .pulses import cic_taps, matched_taps

WIDE = Format(17, 15)  # holds a sample less its mean, or turned by any angle
TAP = Format(16, 15)
FILTERED = Format(18, 16)
NCO_BITS = 32  # of a turn

_WIDE_WIDTH, _FILTERED_WIDTH, _CARRIER_BITS = WIDE.width, FILTERED.width, CARRIER.fraction
FILTER_SHIFT = WIDE.fraction + TAP.fraction - FILTERED.fraction
_HISTORY = 64  # a power of two that holds either filter's taps


class Baseband(NamedTuple):
    """A ``dc_shift`` of 0 leaves the mean in. ``widening`` brings a sample to ``WIDE``."""

    widening: int
    dc_shift: int
    cic_shift: int
    cic_taps: np.ndarray
    matched_taps: np.ndarray
    samples_per_tick: int


def dc_shift(params: DemodulatorParams) -> int:
    """The mean is taken over 2 to this power samples: from 128 to 256 symbols."""
    return 8 + math.floor(math.log2(params.samples_per_symbol)) if params.remove_dc else 0


def plan_baseband(params: DemodulatorParams, *, in_integers: bool) -> Baseband:
    cic, matched = cic_taps(params), matched_taps(params)
    return Baseband(
        widening=WIDE.fraction - params.sample.fraction,
        dc_shift=dc_shift(params),
        cic_shift=params.cic_shift,
        cic_taps=cic if in_integers else cic / cic.sum(),
        matched_taps=TAP.quantize(matched).astype(np.int64) if in_integers else matched,
        samples_per_tick=params.samples_per_tick,
    )


def new_baseband(dtype: type) -> Record:
    """Every pair is a real and an imaginary rail. ``count`` is of the samples so far."""
    return new_record(
        count=np.int64,
        dc=(dtype, (2,)),
        phase=dtype,
        mixed=(dtype, (_HISTORY, 2)),
        decimated=(dtype, (_HISTORY, 2)),
    )


@kernel
def _store(history: np.ndarray, count: int, re: float, im: float) -> None:
    history[count % _HISTORY, 0], history[count % _HISTORY, 1] = re, im


@kernel
def _filtered(history: np.ndarray, count: int, taps: np.ndarray) -> tuple[int, int]:
    """The exact sums, in either arithmetic, whose newest term was stored at ``count``."""
    re = im = 0 * taps[0]
    for age in range(len(taps)):
        place = (count - age) & (_HISTORY - 1)
        re += taps[age] * history[place, 0]
        im += taps[age] * history[place, 1]
    return re, im


@kernel
def take_sample(state: Record, plan: Baseband, re: int, im: int, carrier: int, offset: int) -> bool:
    """Whether this sample ends a tick. The loop's ``offset`` has ``NCO_BITS`` fraction bits."""
    re, im = re << plan.widening, im << plan.widening
    if plan.dc_shift:
        re -= round_floor(state.dc[0], plan.dc_shift)
        im -= round_floor(state.dc[1], plan.dc_shift)
        state.dc[0] += re
        state.dc[1] += im
    re, im = rotate(re, im, round_floor(state.phase, NCO_BITS - PHASE_BITS), _WIDE_WIDTH)
    state.phase = wrap(state.phase + (carrier << (NCO_BITS - _CARRIER_BITS)) + offset, NCO_BITS)

    state.count += 1
    _store(state.mixed, state.count, re, im)
    if state.count % (1 << plan.cic_shift) == 0:
        # The hardware's integrators and combs give exactly these sums.
        re, im = _filtered(state.mixed, state.count, plan.cic_taps)
        growth = CIC_ORDER * plan.cic_shift
        re, im = round_floor(re, growth), round_floor(im, growth)
        _store(state.decimated, state.count >> plan.cic_shift, re, im)
    return state.count % plan.samples_per_tick == 0


@kernel
def tick_of(state: Record, plan: Baseband) -> tuple[int, int]:
    """The matched filter's output, as ``FILTERED``."""
    re, im = _filtered(state.decimated, state.count >> plan.cic_shift, plan.matched_taps)
    return (
        saturate(round_floor(re, FILTER_SHIFT), _FILTERED_WIDTH),
        saturate(round_floor(im, FILTER_SHIFT), _FILTERED_WIDTH),
    )


@kernel
def take_sample_reals(state: Record, plan: Baseband, x: complex, frequency: float) -> bool:
    if plan.dc_shift:
        x -= complex(state.dc[0], state.dc[1]) / (1 << plan.dc_shift)
        state.dc[0] += x.real
        state.dc[1] += x.imag
    x = rotate_reals(x, state.phase)
    state.phase = (state.phase + frequency) % 1.0

    state.count += 1
    _store(state.mixed, state.count, x.real, x.imag)
    if state.count % (1 << plan.cic_shift) == 0:
        re, im = _filtered(state.mixed, state.count, plan.cic_taps)
        _store(state.decimated, state.count >> plan.cic_shift, re, im)
    return state.count % plan.samples_per_tick == 0


@kernel
def tick_of_reals(state: Record, plan: Baseband) -> complex:
    re, im = _filtered(state.decimated, state.count >> plan.cic_shift, plan.matched_taps)
    return complex(re, im)
