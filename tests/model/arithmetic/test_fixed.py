"""The models' arithmetic against fxpmath, on every 8-bit value at every shift."""

import numpy as np
import pytest
from fxpmath import Fxp

from rxcores.model.arithmetic import fixed
from rxcores.model.arithmetic.fixed import Format

EVERY_BYTE = np.arange(-128, 128)


def fxpmath(values, width, fraction=0, **how):
    return np.asarray(Fxp(values, signed=True, n_word=width, n_frac=fraction, **how).val)


@pytest.mark.parametrize("shift", range(-2, 10))
@pytest.mark.parametrize("width", range(2, 9))
def test_rounding_then_saturating(shift, width):
    exact = EVERY_BYTE / 2.0**shift
    for rounded, expected in [
        (fixed.round_floor, fxpmath(exact, width, rounding="floor")),
        (fixed.round_half_up, fxpmath(exact + 0.5, width, rounding="floor")),
        (fixed.round_half_even, fxpmath(exact, width, rounding="around")),
    ]:
        np.testing.assert_array_equal(fixed.saturate(rounded(EVERY_BYTE, shift), width), expected)


@pytest.mark.parametrize("width", range(2, 10))
def test_wrapping_and_symmetric_saturation(width):
    wrapped, clipped = fxpmath(EVERY_BYTE, width, overflow="wrap"), fxpmath(EVERY_BYTE, width)
    np.testing.assert_array_equal(fixed.wrap(EVERY_BYTE, width), wrapped)
    np.testing.assert_array_equal(
        fixed.saturate_symmetric(EVERY_BYTE, width), np.maximum(clipped, 1 - 2 ** (width - 1))
    )


@pytest.mark.parametrize("fraction", range(6))
def test_a_format_quantizes_as_fxpmath_does(fraction):
    values = EVERY_BYTE / 16
    np.testing.assert_array_equal(
        Format(5, fraction).quantize(values), fxpmath(values, 5, fraction, rounding="around")
    )


def test_ties_the_most_negative_value_and_a_carry_into_overflow():
    ties = np.array([-6, -2, 2, 6])
    assert fixed.round_half_up(ties, 2).tolist() == [-1, 0, 1, 2]
    assert fixed.round_half_even(ties, 2).tolist() == [-2, 0, 0, 2]
    assert fixed.saturate(fixed.round_half_up(127, 4), 4) == 7
    assert (fixed.saturate(-128, 8), fixed.saturate_symmetric(-128, 8)) == (-128, -127)
    assert Format(4, symmetric=True).quantize([-np.inf, 1e300]).tolist() == [-7, 7]


def test_narrow_arrays_do_not_wrap_while_rounding():
    narrow = EVERY_BYTE.astype(np.int8)
    for rounded in (fixed.round_floor, fixed.round_half_up, fixed.round_half_even, fixed.wrap):
        np.testing.assert_array_equal(rounded(narrow, 7), rounded(EVERY_BYTE, 7))
    np.testing.assert_array_equal(fixed.round_floor(narrow, -2), 4 * EVERY_BYTE)
