"""The deframer and the randomizers, held to the standard's bits."""

import numpy as np
import pytest

from rxcores.model.errors import InputError
from rxcores.model.framing.deframer import Deframer, DeframerParams
from rxcores.model.framing.randomizers import sequence
from rxcores.model.framing.sender import levels_of, marked
from support import assert_same_beats, in_pieces

# CCSDS 131.0-B-5, section 10.4.3, note 2.
FIRST_BYTES = {"short": "ff480ec09a", "long": "1c71b91ba9", "none": "0000000000"}
PARAMS = DeframerParams(frame_bytes=40)
DATA = np.random.default_rng(1).integers(0, 256, (3, 40))


def frames_in(params, *parts):
    """Each frame's bytes, and the fields of its last beat."""
    out = Deframer(params).process({"bit": np.concatenate(parts)})
    ends = np.flatnonzero(out["last"])
    return [
        {name: values[end] for name, values in out.items()} | {"data": data.tolist()}
        for end, data in zip(ends, np.split(out["data"], ends + 1), strict=False)
    ]


def spoilt(bits, wrong_bits):
    return bits ^ np.isin(np.arange(len(bits)), 2 * np.arange(wrong_bits))


@pytest.mark.parametrize("name", FIRST_BYTES)
def test_zeros_behind_the_marker_give_the_standards_first_bits(name):
    bits = np.unpackbits(np.frombuffer(bytes.fromhex("1acffc1d0000000000"), np.uint8))
    (frame,) = frames_in(DeframerParams(frame_bytes=5, randomizer=name), bits)
    assert bytes(frame["data"]).hex() == FIRST_BYTES[name]


@pytest.mark.parametrize(("name", "degree"), [("short", 8), ("long", 17)])
def test_the_randomizers_pass_through_every_state_but_zero(name, degree):
    period = 2**degree - 1
    states = np.convolve(sequence(name, period + degree - 1), 1 << np.arange(degree), "valid")
    np.testing.assert_array_equal(np.sort(states), np.arange(1, period + 1))


@pytest.mark.parametrize("differential", [False, True])
@pytest.mark.parametrize("marker", ["1ACFFC1D", "0xeb90", "034776C7272895B0"])
@pytest.mark.parametrize("inverted", [0, 1])
def test_frames_come_out_upright_with_their_positions(marker, differential, inverted):
    params = PARAMS.replace(marker=marker, differential=differential, randomizer="long")
    sent = marked(params, DATA)
    frames = frames_in(params, levels_of(params, np.pad(sent.reshape(-1), (13, 0))) ^ inverted)
    assert [frame["data"] for frame in frames] == DATA.tolist()
    assert [frame["position"] for frame in frames] == [13 + n * sent.shape[1] for n in range(3)]
    assert {frame["inverted"] for frame in frames} == {inverted and not differential}


@pytest.mark.parametrize("inverted", [0, 1])
def test_a_marker_may_have_as_many_wrong_bits_as_is_set(inverted):
    sent = marked(PARAMS, DATA)[0] ^ inverted
    for tolerance in (0, 3, 5):
        params = PARAMS.replace(marker_errors=tolerance)
        (frame,) = frames_in(params, spoilt(sent, tolerance))
        assert (frame["wrong_bits"], frame["data"]) == (tolerance, DATA[0].tolist())
        assert not frames_in(params, spoilt(sent, tolerance + 1))


def test_the_flywheel_forgives_more_only_where_a_marker_is_due():
    params = PARAMS.replace(flywheel_errors=10)
    first, second, third = marked(params, DATA)
    frames = frames_in(params, first, spoilt(second, 10), spoilt(third, 7))
    assert [frame["data"] for frame in frames] == DATA.tolist()
    assert len(frames_in(params, first, spoilt(second, 11), spoilt(third, 7))) == 1
    assert len(frames_in(params, first, spoilt(second, 4) ^ 1)) == 1
    assert len(frames_in(params, first, [0] * 8, spoilt(second, 4))) == 1


def test_a_false_marker_does_not_cost_the_frame_behind_it():
    false, true, _ = marked(PARAMS, DATA)
    for lead in range(32, len(false)):
        *others, frame = frames_in(PARAMS, spoilt(false, 2)[:lead], spoilt(true, 1))
        assert (frame["data"], frame["cut"], frame["position"]) == (DATA[1].tolist(), 0, lead)
        assert [other["cut"] for other in others] == [lead + 32 < len(false)]


def test_a_marker_among_the_data_is_data():
    params = PARAMS.replace(randomizer="none")
    data = np.frombuffer(bytes.fromhex("1acffc1d") * 10, np.uint8)
    (frame,) = frames_in(params, marked(params, data[None])[0])
    assert (frame["data"], frame["cut"]) == (data.tolist(), 0)


@pytest.mark.parametrize("pattern", [[0], [1], [0, 1]])
def test_a_frame_that_falls_silent_is_cut(pattern):
    first, second, _ = marked(PARAMS, DATA)
    frames = frames_in(PARAMS, first[:48], np.resize(pattern, 250), second)
    assert [frame["cut"] for frame in frames] == [1, 0]
    assert len(frames[0]["data"]) < 25


def test_the_position_wraps():
    model = Deframer(PARAMS)
    model._state["count"] = 2**32 - 100  # as if so many bits had passed
    out = model.process({"bit": marked(PARAMS, DATA).reshape(-1)})
    assert out["position"][out["last"] == 1].tolist() == [2**32 - 100, 252, 604]


def test_the_output_is_the_same_however_the_input_is_cut():
    params = PARAMS.replace(marker_errors=8, differential=True)
    beats = {"bit": np.random.default_rng(2).integers(0, 2, 20_000)}
    whole = Deframer(params).process(beats)
    assert 0 < whole["cut"].sum() < whole["last"].sum()
    assert_same_beats(in_pieces(Deframer(params), beats, pieces=50), whole)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"marker": "1ACFFG1D"}, "hexadecimal digits"),
        ({"marker": "A" * 17}, "2 to 16"),
        ({"marker": "7E", "marker_errors": 3}, "at most 2"),
        ({"flywheel_errors": 13}, "to 3/8"),
    ],
)
def test_a_marker_that_cannot_work_is_refused(settings, words):
    with pytest.raises(InputError, match=words):
        DeframerParams(**settings)
