"""The arithmetic of one symbol, bit-true. A complex word is two rails, the real one first."""

from typing import NamedTuple

import numpy as np

from ...arithmetic.fixed import round_floor, round_half_up, saturate
from ...arithmetic.jit import kernel
from ...constellations.modulation import nearest_level
from ..carrier.loop_filter import PHASE_ERROR
from ..params.qam_lms import QamLmsParams
from .schedule import LINE_FRACTION, LINE_WIDTH, LOUD_BITS

SQUARE_WIDTH, SQUARE_FRACTION = 12, 9  # y²/Ê, which reaches ±4: beyond, its square is clipped
DISPERSION_WIDTH, DISPERSION_FRACTION = 14, 9  # (R − |y|²)/Ê
PHASE_ERROR_WIDTH, PHASE_ERROR_FRACTION = PHASE_ERROR.width, PHASE_ERROR.fraction
_LOUDEST = (1 << (LOUD_BITS - 1)) - 1


class Words(NamedTuple):
    """The number formats, as a kernel takes them. ``psk_minor`` is 0 for QAM."""

    sample_width: int
    accumulator_width: int
    hidden_bits: int
    update_shift: int
    output_shift: int
    output_width: int
    fraction: int
    error_guard: int
    energy_shift: int
    modulus: int
    point_fraction: int
    top_level: int
    psk_minor: int
    psk_major: int

    @classmethod
    def of(cls, p: QamLmsParams) -> "Words":
        return cls(
            p.sample_width,
            *p.tap_format,
            p.output_shift,
            p.output_width,
            p.output.fraction,
            p.error_guard,
            p.energy_shift,
            round(p.modulus * 4**p.output.fraction),
            p.point.fraction,
            p.constellation.rail.top_level,
            *(p.psk_rails if p.is_psk else (0, 0)),
        )


@kernel
def _moved(tap: int, update: int, words: Words) -> int:
    return saturate(tap + round_half_up(update, words.update_shift), words.accumulator_width)


@kernel
def adapt(
    f: np.ndarray, g: np.ndarray, e_re: int, e_im: int, adapts_g: bool, x: np.ndarray, words: Words
) -> None:
    """``f += e* x`` and ``g += e x``: g is kept conjugated. Both share four products a tap."""
    for n in range(len(f)):
        x_re, x_im = x[n, 0], x[n, 1]
        f[n, 0] = _moved(f[n, 0], e_re * x_re + e_im * x_im, words)
        f[n, 1] = _moved(f[n, 1], e_re * x_im - e_im * x_re, words)
        if adapts_g:
            g[n, 0] = _moved(g[n, 0], e_re * x_re - e_im * x_im, words)
            g[n, 1] = _moved(g[n, 1], e_re * x_im + e_im * x_re, words)


@kernel
def filtered(f: np.ndarray, g: np.ndarray, x: np.ndarray, words: Words) -> tuple[int, int]:
    """``Σ f* x + g x*``, as two real filters over both rails of x."""
    re, im, hidden = 0, 0, words.hidden_bits
    for n in range(len(f)):
        f_re, f_im = f[n, 0] >> hidden, f[n, 1] >> hidden
        g_re, g_im = g[n, 0] >> hidden, g[n, 1] >> hidden
        re += (f_re + g_re) * x[n, 0] + (f_im + g_im) * x[n, 1]
        im += (g_im - f_im) * x[n, 0] + (f_re - g_re) * x[n, 1]
    return (
        saturate(round_half_up(re, words.output_shift), words.output_width),
        saturate(round_half_up(im, words.output_shift), words.output_width),
    )


@kernel
def _size(rail: int) -> int:
    """The magnitude of a rail that counts as half a step higher, less that half: an inversion."""
    return rail if rail >= 0 else ~rail


@kernel
def nearest_point(y_re: int, y_im: int, words: Words) -> tuple[int, int]:
    if not words.psk_minor:
        fraction, top = words.fraction, words.top_level
        return nearest_level(y_re, fraction, top), nearest_level(y_im, fraction, top)
    re, im = words.psk_major, words.psk_minor
    if _size(y_im) > _size(y_re):
        re, im = im, re
    return -re if y_re < 0 else re, -im if y_im < 0 else im


@kernel
def is_loud(re: int, im: int, words: Words) -> bool:
    return max(_size(re), _size(im)) >> (words.sample_width - LOUD_BITS) == _LOUDEST


@kernel
def distance(miss_re: int, miss_im: int, loud: bool, words: Words) -> int:
    """The mean size of the two rails, each limited to below 1, with one more fraction bit."""
    most = (1 << words.fraction) - 1
    if loud:
        return 2 * most + 1
    return min(_size(miss_re), most) + min(_size(miss_im), most) + 1


@kernel
def phase_error(y_re: int, y_im: int, a_re: int, a_im: int, words: Words) -> int:
    """``Im(y a*) / Ê``."""
    fraction = words.fraction + words.point_fraction + words.energy_shift
    error = round_floor(y_im * a_re - y_re * a_im, fraction - PHASE_ERROR_FRACTION)
    return saturate(error, PHASE_ERROR_WIDTH)


@kernel
def modulus_error(y_re: int, y_im: int, words: Words) -> tuple[int, int]:
    """Godard's ``y (R − |y|²) / Ê``, clipped to the word of a decision's error."""
    shift = 2 * words.fraction + words.energy_shift - DISPERSION_FRACTION
    dispersion = round_floor(words.modulus - (y_re * y_re + y_im * y_im), shift)
    dispersion = saturate(dispersion, DISPERSION_WIDTH)
    return (
        saturate(round_floor(y_re * dispersion, DISPERSION_FRACTION), words.output_width + 1),
        saturate(round_floor(y_im * dispersion, DISPERSION_FRACTION), words.output_width + 1),
    )


@kernel
def fourth_power(y_re: int, y_im: int, words: Words) -> tuple[int, int]:
    """``−(y²/Ê)²``, whose mean turns four times as fast as y and is 1 if y stands square."""
    shift = 2 * words.fraction + words.energy_shift - SQUARE_FRACTION
    re = saturate(round_floor(y_re * y_re - y_im * y_im, shift), SQUARE_WIDTH)
    im = saturate(round_floor(2 * y_re * y_im, shift), SQUARE_WIDTH)
    shift = 2 * SQUARE_FRACTION - LINE_FRACTION
    return (
        saturate(round_floor(im * im - re * re, shift), LINE_WIDTH),
        saturate(round_floor(-2 * re * im, shift), LINE_WIDTH),
    )
