"""`last` always ends a frame, so a frame that is too short or too long spoils no other."""

import itertools
from pathlib import Path

import numpy as np
import pytest

from rxcores import flows
from rxcores.model import catalogue
from rxcores.model.core import FIXED, FLOAT
from rxcores.model.ldpc.params import LdpcParams
from rxcores.model.ports import cut, join, length_of
from rxcores.model.wavelet.params import WaveletEncoderParams, WaveletParams
from rxcores.sim.batch import RtlEngine
from rxcores.sim.bench import standard_cases
from rxcores.sim.stimulus.frames import EARLY_OR_LATE, resized
from support import assert_same_beats, in_pieces

TERMINATIONS = ("zero", "truncated", "continuous")
# Small cores, in each way that they treat a frame's ends. A core not named runs at its defaults.
VARIANTS = {
    "bcjr": [{"code": "7,5", "window": 8}, {"taps": 2, "window": 8, "termination": "truncated"}],
    "conv-encoder": [{"termination": each} for each in TERMINATIONS],
    "deinterleaver": [{"framed": True, "rows": 3, "columns": 5}],
    "demapper": [{"framed": True}],
    "ldpc": [{"framed": True, "code": "shifts.txt", "lifting": 5}],
    "reed-solomon": [{"parity_bytes": 4, "data_bytes": 9, "interleave": n} for n in (1, 3)],
    "regrouper": [{"framed": True, "frame_values": 30}],
    "requantiser": [{"framed": True}],
    "turbo": [{"k": 48, "iterations": 2, "window": 16}],
    "viterbi": [
        {"code": "7,5", "patterns": "1110,111001", "termination": each} for each in TERMINATIONS
    ],
    "wavelet": [{"matrix": "2x8"}, {"matrix": "4x16"}],
    "wavelet-encoder": [{"matrix": "2x8"}, {"matrix": "4x16"}],
}


def has_frames(core):
    ports = catalogue.core(core).load("params")().ports
    return core in VARIANTS or "last" in ports.i


EVERY_CORE = [
    pytest.param(core, settings, id="-".join([core, *map(str, settings.values())]))
    for core in filter(has_frames, catalogue.having("params"))
    for settings in VARIANTS.get(core, [{}])
]


@pytest.fixture(autouse=True)
def a_small_ldpc_code(in_an_empty_folder):
    Path("shifts.txt").write_text("0 0 0 0 0 -1\n0 1 3 2 0 0\n0 2 4 1 -1 0\n")


def params_of(core, settings):
    return catalogue.core(core).load("params")(**settings)


def frames_of(params, case):
    beats = params.ports.i.complete(standard_cases(params, 60, 1)[case][0])
    bounds = [0, *np.flatnonzero(beats["last"]) + 1]
    return [cut(beats, start, stop) for start, stop in itertools.pairwise(bounds)]


def good_and_bad_frames(params):
    """A good frame, and others that are short and long by one beat, by a few and by many."""
    good, other = frames_of(params, "full rate")[0], frames_of(params, EARLY_OR_LATE)[-1]
    whole = length_of(other)
    lengths = [1, 2, 3, whole // 2, *range(whole - 3, whole + 4), 2 * whole, 3 * whole + 1]
    return good, [resized(other, length) for length in lengths]


@pytest.mark.parametrize("engines", [FLOAT, FIXED], ids=["float", "fixed"])
@pytest.mark.parametrize(("core", "settings"), EVERY_CORE)
def test_the_frame_after_a_bad_one_is_what_a_fresh_engine_gives(core, settings, engines):
    params = params_of(core, settings)
    good, bad_frames = good_and_bad_frames(params)
    # A continuous encoder is meant to keep its register, which shows in the first steps.
    keeps_register = core == "conv-encoder" and params.termination == "continuous"
    first = params.convolutional.memory if keeps_register else 0
    expected = engines.open_raw(params).process(good)
    assert expected["last"][-1] == expected["last"].sum() == 1
    for bad in bad_frames:
        engine = engines.open_raw(params)
        ended = engine.process(bad)["last"]
        assert ended.sum() == ended[-1:].sum() == (len(ended) > 0)
        assert_same_beats(cut(engine.process(good), first), cut(expected, first))


def mixed_frames(params):
    good, bad_frames = good_and_bad_frames(params)
    return join([*bad_frames, *(frame for bad in bad_frames for frame in (bad, good))])


@pytest.mark.parametrize(("core", "settings"), EVERY_CORE)
def test_bad_frames_give_the_outputs_that_fall_due_however_the_input_is_cut(core, settings):
    params = params_of(core, settings)
    beats = params.ports.i.integers(mixed_frames(params))
    engine, due, outputs = FIXED.open_raw(params), params.output_counter(), []
    for start in range(0, length_of(beats), 7):
        piece = cut(beats, start, start + 7)
        outputs.append(engine.process(piece))
        assert due(piece) == length_of(outputs[-1])
    assert_same_beats(join(outputs), FIXED.open_raw(params).process(beats))


@pytest.mark.slow
@pytest.mark.parametrize(("core", "settings"), EVERY_CORE)
def test_the_rtl_equals_the_model_on_bad_frames(core, settings):
    params = params_of(core, settings)
    beats = mixed_frames(params)
    expected = FIXED.open_raw(params).process(beats)
    for p_valid, p_ready in [(1, 1), (0.2, 1), (1, 0.2), (0.7, 0.6)]:
        rtl = RtlEngine(params, p_valid=p_valid, p_ready=p_ready)
        assert_same_beats(in_pieces(rtl, beats), expected)


@pytest.mark.parametrize("engines", [FLOAT, FIXED], ids=["float", "fixed"])
def test_ldpc_erases_the_beats_that_are_missing_and_drops_the_surplus(engines):
    framed, counted = LdpcParams(framed=True), LdpcParams()
    frame = frames_of(framed, "full rate")[0]
    for length in (1, 23, 24, 25, 60):
        erased = frame["llrs"] * (np.arange(24) < length)[:, None]
        expected = engines.open_raw(counted).process({"llrs": erased})
        assert_same_beats(engines.open_raw(framed).process(resized(frame, length)), expected)


def test_ldpc_keeps_its_ports_and_names_unless_it_is_framed():
    counted, framed = LdpcParams(), LdpcParams(framed=True)
    assert [field.name for field in counted.ports.i.fields] == ["llrs"]
    assert [field.name for field in framed.ports.i.fields] == ["llrs", "last"]
    assert "framed" not in counted.identity()
    assert framed.identity() == counted.identity() | {"framed": True}


@pytest.mark.parametrize("link", ["ldpc", "qostbc-ldpc"])
def test_a_framed_link_counts_the_errors_that_it_does_unframed(link):
    def errors(framed):
        settings = {"code": "regular-204", "framed": framed}
        result = flows.ber(link, settings, ebn0=-2, engine="float,fixed", max_bits=2000, jobs=1)
        return [curve["points"][0]["bit_errors"] for curve in result["curves"]]

    assert errors(True) == errors(False) != [0, 0]


@pytest.mark.parametrize("length", [21, 22, 23])
def test_the_wavelet_cores_fill_a_cut_block_with_zeros(length):
    encoder, receiver = WaveletEncoderParams(matrix="4x16"), WaveletParams(matrix="4x16")
    bits, matrix = np.random.default_rng(1).integers(0, 2, length), encoder.wavelet
    sent = FIXED.open_raw(encoder).process(resized({"bit": bits}, length))
    values = np.pad(1 - 2 * np.pad(bits, (0, 24 - length)), matrix.overlap)
    np.testing.assert_array_equal(sent["symbol"], matrix.encode(values))

    frame = resized(frames_of(receiver, "full rate")[0], 24)
    erased = frame | {"sample": frame["sample"] * (np.arange(24) < length)[:, None]}
    expected = FIXED.open_raw(receiver).process(erased)
    assert_same_beats(FIXED.open_raw(receiver).process(resized(frame, length)), expected)
