import numpy as np
import pytest
import reedsolo

from rxcores.model.core import FIXED, FLOAT
from rxcores.model.errors import InputError
from rxcores.model.framing.randomizers import randomized
from rxcores.model.ports import join
from rxcores.model.reed_solomon.algebra import generator
from rxcores.model.reed_solomon.field import dual_basis
from rxcores.model.reed_solomon.frames import beats_of, decode_frames, encode_frames
from rxcores.model.reed_solomon.link import ReedSolomonLink, frame_error_rate
from rxcores.model.reed_solomon.params import ReedSolomonParams
from rxcores.sim.stimulus.frames import resized
from rxcores.sim.stimulus.reed_solomon import damaged
from support import assert_agrees, assert_same_beats, in_pieces

ODD = {"field_polynomial": "0x12b", "root_step": 7, "first_root": 201, "parity_bytes": 7}
# The library's (parity bytes, word bytes, first root, polynomial, step) are typed, not derived.
CODES = [
    ({}, (32, 255, 112, 0x187, 11)),
    ({"data_bytes": 114}, (32, 146, 112, 0x187, 11)),
    ({"parity_bytes": 16}, (16, 255, 120, 0x187, 11)),
    ({"code": "dvb"}, (16, 204, 0, 0x11D, 1)),
    (ODD | {"data_bytes": 40}, (7, 47, 201, 0x12B, 7)),
    ({"code": "dvb", "parity_bytes": 2}, (2, 204, 0, 0x11D, 1)),
]


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def random_frames(params, count, rng):
    data = rng.integers(0, 256, (count, params.frame_data_bytes), np.uint8)
    return data, encode_frames(params, data)


@pytest.mark.parametrize(("settings", "numbers"), CODES)
def test_codewords_and_verdicts_are_those_of_reedsolo(settings, numbers, rng):
    parity, length, first_root, polynomial, step = numbers
    beta = 1
    for _ in range(step):
        beta = reedsolo.gf_mult_noLUT(beta, 2, polynomial)
    library = reedsolo.RSCodec(parity, length, first_root, polynomial, beta)
    params = ReedSolomonParams(**settings)
    data, sent = random_frames(params, 40, rng)
    assert [row.tobytes() for row in sent] == [library.encode(row.tobytes()) for row in data]

    received = damaged(params, sent, np.arange(40)[:, None] % (parity // 2 + 4), rng)
    decoded = decode_frames(params, received, FIXED)
    assert 0 < decoded.failed.sum() < 40
    for n, word in enumerate(received):
        try:
            message, _, places = library.decode(word.tobytes())
            expected = (bytes(message), False, len(places))
        except reedsolo.ReedSolomonError:
            expected = (word[:-parity].tobytes(), True, 0)
        assert (decoded.data[n].tobytes(), decoded.failed[n], decoded.corrected[n]) == expected


def test_the_dual_basis_and_the_generator_are_those_of_ccsds():
    """CCSDS 131.0-B: the rows of the matrix in annex F, and the exponents in annex G."""
    rows = [0x8D, 0xEF, 0xEC, 0x86, 0xFA, 0x99, 0xAF, 0x7B]
    bits = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1)
    np.testing.assert_array_equal(dual_basis(), np.bitwise_xor.reduce(bits * rows, axis=1))
    half = [0, 249, 59, 66, 4, 43, 126, 251, 97, 30, 3, 213, 50, 66, 170, 5]
    params = ReedSolomonParams()
    np.testing.assert_array_equal(generator(params), params.field.powers[[*half, 24, *half[::-1]]])


@pytest.mark.parametrize("basis", ["conventional", "dual"])
@pytest.mark.parametrize("engines", [FLOAT, FIXED], ids=["float", "fixed"])
def test_16_wrong_bytes_are_corrected_and_17_flagged(basis, engines, rng):
    params = ReedSolomonParams(basis=basis)
    data, sent = random_frames(params, 1000, rng)
    for errors in (16, 17):
        received = damaged(params, sent, np.full((1000, 1), errors), rng)
        for start in range(255):  # a burst from every place
            received[start] = sent[start] ^ np.roll(np.arange(255) < errors, start) * 0x5A
        decoded = decode_frames(params, received, engines)
        np.testing.assert_array_equal(decoded.data, data if errors == 16 else received[:, :223])
        assert set(decoded.failed) == {errors == 17}
        assert set(decoded.corrected) == {16 if errors == 16 else 0}


@pytest.mark.parametrize("depth", range(2, 9))
def test_a_burst_one_byte_too_long_fails_one_word_of_the_frame(depth, rng):
    params = ReedSolomonParams(interleave=depth, basis="dual")
    data, received = random_frames(params, 2, rng)
    received[0, 1 : 16 * depth + 1] ^= 0x33
    received[1, 1 : 16 * depth + 2] ^= 0x33
    decoded = decode_frames(params, received, FIXED)
    assert decoded.failed.tolist() == [False, True]
    assert decoded.corrected.tolist() == [16 * depth, 16 * (depth - 1)]
    data[1, 1::depth] = received[1, 1::depth][:223]
    np.testing.assert_array_equal(decoded.data, data)


def test_an_error_in_the_part_that_shortening_leaves_out_is_a_failure(rng):
    data = np.pad(rng.integers(1, 256, (1, 115)), ((0, 0), (108, 0)))
    word = encode_frames(ReedSolomonParams(), data)[:, 109:]
    assert decode_frames(ReedSolomonParams(data_bytes=114), word, FIXED).failed.all()


def test_the_faults_that_the_cores_page_says_pass_do(rng):
    params = ReedSolomonParams(basis="dual")
    _, (sent,) = random_frames(params, 1, rng)
    left_on = np.packbits(randomized(np.unpackbits(sent)))
    frames = np.array([np.full(255, 0x55), ~sent, left_on, np.pad(sent[3:], (0, 3))])
    assert not decode_frames(params, frames, FIXED).failed.any()


def test_a_frame_of_the_wrong_length_fails_as_it_came_and_keeps_its_tag(rng):
    params = ReedSolomonParams(tag_bits=40)
    word = np.zeros(255, int)
    word[3] = 9  # so near a codeword that only its length can fail it
    lengths = [254, 255, 256, 4, 600, 255]
    beats = join(resized({"data": word}, length) for length in lengths)
    beats["tag"] = 2**39 + np.arange(sum(lengths))
    out = FIXED.open_raw(params).process(beats)
    rows = {name: values.reshape(6, 223).T for name, values in out.items()}
    assert (rows["failed"] == [1, 0, 1, 1, 1, 0]).all()
    assert (rows["corrected"] == [0, 1, 0, 0, 0, 1]).all()
    assert (rows["data"] == np.outer(word[:223], [1, 0, 1, 1, 1, 0])).all()
    assert (rows["tag"] == 2**39 + np.cumsum([0, *lengths[:-1]])).all()
    assert_same_beats(in_pieces(FIXED.open_raw(params), beats, pieces=40), out)


def test_no_frames_give_no_output():
    params = ReedSolomonParams(interleave=2, tag_bits=3)
    nothing = np.zeros((0, params.frame_bytes), np.uint8)
    assert_same_beats(FIXED.open_raw(params).process(beats_of(nothing)), params.ports.o.zeros(0))


@pytest.mark.parametrize(
    ("settings", "rate"), [({}, 0.05), ({"code": "dvb"}, 0.025), ({"interleave": 4}, 0.04)]
)
def test_the_frame_error_rate_on_random_byte_errors_is_the_closed_form(settings, rate, rng):
    params, count = ReedSolomonParams(**settings), 4000
    data, sent = random_frames(params, count, rng)
    noise = (rng.random(sent.shape) < rate) * rng.integers(1, 256, sent.shape, np.uint8)
    decoded = decode_frames(params, sent ^ noise, FIXED)
    wrong = (decoded.data != data).any(axis=1)
    np.testing.assert_array_equal(decoded.failed, wrong)
    assert_agrees(wrong.mean(), wrong.sum(), frame_error_rate(params, rate))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("settings", "ebn0_db"),
    [({}, 5.5), ({"code": "dvb", "modulation": "qpsk"}, 5.8), ({"channel": "rayleigh"}, 16)],
)
def test_the_links_bit_error_rate_is_its_bound(settings, ebn0_db, rng):
    link = ReedSolomonLink(**settings)
    errors = link.receive(link.transmit(ebn0_db, 2000, rng), FIXED).errors
    assert_agrees(errors.mean() / link.frame_bits, np.count_nonzero(errors), link.bound(ebn0_db))


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"data_bytes": 224}, "223 or less"),
        ({"root_step": 5}, "no multiple of 3, 5 or 17"),
        ({"field_polynomial": "0x11b"}, "no primitive polynomial"),
        ({"field_polynomial": "0x87"}, "with its top bit"),
        ({"field_polynomial": "x^8+1"}, "such as 0x11d"),
        ({"code": "dvb", "basis": "dual"}, "basis=conventional"),
        ({"lanes": 26}, "25 or less"),
    ],
)
def test_an_impossible_code_is_refused_with_the_cure(settings, words):
    with pytest.raises(InputError, match=words):
        ReedSolomonParams.parse(settings)
