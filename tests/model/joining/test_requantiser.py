import numpy as np
import pytest
from fxpmath import Fxp

from rxcores.model.core import FIXED, FLOAT
from rxcores.model.joining.requantiser import RequantiserParams

WORDS = np.arange(-128, 128)[:, None]


@pytest.mark.parametrize("symmetric", [True, False])
@pytest.mark.parametrize(("width", "fraction"), [(2, 0), (4, 1), (8, 3), (12, 5)])
@pytest.mark.parametrize("gain", [-14, -5, -1, 0, 2, 13])
def test_every_word_is_what_fxpmath_makes_of_it(gain, width, fraction, symmetric):
    params = RequantiserParams(
        out_width=width, out_fraction=fraction, gain_exponent=gain, symmetric=symmetric
    )
    exact = WORDS / 8 * 2.0**gain
    expected = Fxp(exact, True, width, fraction, rounding="around", overflow="saturate").val
    expected = np.maximum(expected, symmetric - 2 ** (width - 1))
    assert (FIXED.open_raw(params).process({"values": WORDS})["values"] == expected).all()
    assert (FLOAT.open(params).process({"values": WORDS / 8})["values"] == exact).all()


def test_one_bit_out_is_a_hard_decision():
    hard = FIXED.open_raw(RequantiserParams(out_width=1))
    np.testing.assert_array_equal(hard.process({"values": WORDS})["values"], WORDS < 0)
