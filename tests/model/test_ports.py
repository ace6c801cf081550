import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rxcores.model.arithmetic.fixed import Format
from rxcores.model.errors import InputError
from rxcores.model.ports import FLAG, Field, Layout
from support import assert_same_beats

LAYOUT = Layout(Field("a", Format(4), ""), Field("b", FLAG, "", count=3))


@given(
    st.lists(
        st.tuples(st.integers(1, 62), st.booleans(), st.sampled_from([None, 1, 3])), min_size=1
    )
)
def test_any_layout_survives_packing(fields):
    layout = Layout(
        *(Field(f"f{n}", Format(w, signed=s), "", c) for n, (w, s, c) in enumerate(fields))
    )
    beats = layout.random(20, np.random.default_rng(1))
    assert_same_beats(layout.unpack(layout.pack(beats)), beats)


def test_the_first_field_and_the_first_element_lie_lowest():
    assert LAYOUT.pack({"a": [-2], "b": [[1, 1, 0]]}).tolist() == [[0b011_1110]]


@pytest.mark.parametrize("beats", [{"a": [8]}, {"a": [0.5]}, {"c": [0]}, {"a": [1], "b": [[1]]}])
def test_what_the_wires_cannot_carry_is_refused(beats):
    with pytest.raises(InputError):
        LAYOUT.integers(beats)
