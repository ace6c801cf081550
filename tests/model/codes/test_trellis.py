import numpy as np
import pytest

from rxcores.model.codes.convolutional import ConvolutionalCode
from rxcores.model.codes.trellis import Trellis
from rxcores.model.errors import InputError

TAROKH = Trellis.build(8, 4, lambda state, u: (4 * (state % 2) + u, [state % 4, u]))


@pytest.mark.parametrize("trellis", [TAROKH, ConvolutionalCode.recursive(0o13, 0o15).trellis])
def test_a_walk_follows_the_table_and_its_tail_ends_in_state_0(trellis):
    inputs = np.random.default_rng(1).integers(0, trellis.inputs, (20, 9))
    edges = trellis.walk(inputs, tail=True)
    np.testing.assert_array_equal(trellis.input[edges[:, :9]], inputs)
    np.testing.assert_array_equal(trellis.source[edges[:, 1:]], trellis.target[edges[:, :-1]])
    assert not trellis.source[edges[:, 0]].any()
    assert not trellis.target[edges[:, -1]].any()
    assert (np.arange(trellis.states) == trellis.target[trellis.incoming].T).all()


def test_a_huge_trellis_is_refused_before_it_is_made():
    with pytest.raises(InputError, match=r"at least 2\^4000 states"):
        Trellis.build(2**4000, 2, None)
    with pytest.raises(InputError, match="8192 states"):
        Trellis.build(8192, 2, None)


def test_an_input_out_of_range_is_refused():
    with pytest.raises(InputError, match="0 to 3"):
        TAROKH.walk([1, 4])
