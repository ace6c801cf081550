import itertools

import numpy as np
import pytest

from rxcores.model.sttc.codes import CODES, behind_channel, delay_lines


def test_the_eight_state_code_is_tarokhs():
    rows = "00 01 02 03 10 11 12 13 20 21 22 23 30 31 32 33"
    rows += " 22 23 20 21 32 33 30 31 02 03 00 01 12 13 10 11"
    trellis = CODES["qpsk-8"].trellis
    assert [f"{a}{b}" for a, b in trellis.output] == rows.split()
    np.testing.assert_array_equal(trellis.target, 4 * (trellis.source % 2) + trellis.input)


@pytest.mark.parametrize("name", CODES)
def test_each_code_has_full_rank(name):
    code = CODES[name]
    inputs = np.array(list(itertools.product(range(code.order), repeat=8 // code.bits)))
    edges = code.trellis.walk(np.pad(inputs, ((0, 0), (0, code.tail))))
    assert not code.trellis.target[edges[:, -1]].any()
    words = code.symbols(code.trellis.output[edges])
    first, second = np.triu_indices(len(words), 1)
    errors = words[first] - words[second]
    assert (np.linalg.matrix_rank(errors) == 2).all()


@pytest.mark.parametrize("taps", [1, 2, 3])
@pytest.mark.parametrize("kind", ["trellis", "pairs"])
def test_a_path_through_the_channels_trellis_carries_the_delay_lines(kind, taps):
    inner = getattr(CODES["qpsk-8"], kind)
    outer = behind_channel(inner, taps)
    inputs = np.random.default_rng(1).integers(0, inner.inputs, 200)
    expected = delay_lines(inner.output[inner.walk(inputs)], taps)
    np.testing.assert_array_equal(outer.output[outer.walk(inputs)], expected)
