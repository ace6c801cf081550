import numpy as np
import pytest

from rxcores.model.interleavers import block_interleaver, random_interleaver


def test_a_block_is_written_by_rows_and_read_by_columns():
    assert block_interleaver(6, 3).interleave(np.arange(6)).tolist() == [0, 3, 1, 4, 2, 5]
    assert block_interleaver(7, 3).interleave(np.arange(7)).tolist() == [0, 3, 6, 1, 4, 2, 5]


def test_a_seed_fixes_the_random_order():
    first, again, other = (random_interleaver(50, seed).order.tolist() for seed in (1, 1, 2))
    assert first == again != other
    assert sorted(first) == list(range(50))


@pytest.mark.parametrize("interleaver", [block_interleaver(20, 6), random_interleaver(20)])
def test_deinterleaving_undoes_it_on_any_axis(interleaver):
    values = np.arange(120).reshape(3, 20, 2)
    sent = interleaver.interleave(values, axis=1)
    assert (sent != values).any()
    assert (interleaver.deinterleave(sent, axis=1) == values).all()
