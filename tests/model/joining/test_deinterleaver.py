import numpy as np
import pytest

from rxcores.model.core import FIXED, FLOAT
from rxcores.model.errors import InputError
from rxcores.model.interleavers import block_interleaver, random_interleaver
from rxcores.model.joining.deinterleaver import DeinterleaverParams
from support import assert_same_beats, in_pieces


@pytest.mark.parametrize("engines", [FLOAT, FIXED], ids=["float", "fixed"])
@pytest.mark.parametrize(
    ("settings", "sender"),
    [
        ({"rows": 4, "columns": 6}, block_interleaver(24, 6)),
        ({"frame_values": 23, "columns": 5}, block_interleaver(23, 5)),
        (
            {"interleaver": "random", "frame_values": 50, "interleaver_seed": 7},
            random_interleaver(50, 7),
        ),
    ],
)
def test_it_undoes_the_senders_interleaver(settings, sender, engines):
    length = len(sender.order)
    frames = np.random.default_rng(1).integers(-127, 128, (5, length))
    sent = {"values": sender.interleave(frames).reshape(-1, 1)}
    out = in_pieces(engines.open_raw(DeinterleaverParams(**settings)), sent)
    last = np.tile(np.arange(length) == length - 1, 5)
    assert_same_beats(out, {"values": frames.reshape(-1, 1), "last": last})


def test_a_short_frame_is_filled_with_erasures_and_a_long_one_is_cut():
    core = FIXED.open_raw(DeinterleaverParams(rows=2, columns=3, framed=True))
    sent = np.array([1, 4, 2, 5, 1, 4, 2, 5, 3, 6, 9, 9])
    out = core.process({"values": sent[:, None], "last": np.isin(np.arange(12), [3, 11])})
    assert out["values"].reshape(2, 6).tolist() == [[1, 2, 0, 4, 5, 0], [1, 2, 3, 4, 5, 6]]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"rows": 3, "frame_values": 100}, "make 7 rows, not 3"),
        ({"frame_values": 0}, "frame_values must be 2 to"),
        ({"frame_values": "many"}, "frame_values must be a whole number"),
        ({"rows": 1024, "columns": 1024}, "frame_values must be 2 to"),
    ],
)
def test_a_block_that_cannot_be_is_refused(settings, words):
    with pytest.raises(InputError, match=words):
        DeinterleaverParams(**settings)
