"""The whole receiver on real recordings, and as one RTL design."""

import json

import numpy as np
import pytest
import soundfile

from rxcores.model.chain.ccsds_receiver import CcsdsReceiverParams
from rxcores.model.core import FIXED
from rxcores.model.demodulator.levels import input_beats, input_gain
from rxcores.model.demodulator.params import POSITION_PERIOD
from rxcores.model.framing.frames import FrameCollector
from rxcores.model.ports import join, length_of
from rxcores.sim.batch import RTL, RtlEngine
from rxcores.sim.bench import standard_cases
from support import assert_rtl_equals_model, assert_same_beats, shared

slow = pytest.mark.slow
fixed_and_rtl = pytest.mark.parametrize(
    "engines", [FIXED, pytest.param(RTL, marks=slow)], ids=["fixed", "rtl"]
)
RATE = 48000
BY701 = CcsdsReceiverParams(
    samples_per_symbol=5, iq=False, differential=True, reed_solomon="conventional", frame_bytes=114
)
TRISAT = CcsdsReceiverParams(modulation="fsk", samples_per_symbol=RATE / 9766)


def answers(name):
    return json.loads(shared("recordings/answers.json").read_text())[name]


def beats_of(params, name):
    samples = soundfile.read(shared(f"recordings/{name}"))[0]
    flushed = np.pad(samples, (0, params.flush_samples))
    return input_beats(params.demodulator, flushed, input_gain(samples))


def assert_gives_the_answers(params, engines, name, beats):
    frames = FrameCollector(params).collect(engines.open(params).process(beats))
    assert [frame.data.hex() for frame in frames] == [each["hex"] for each in answers(name)]
    assert all(frame.valid for frame in frames)
    symbols = FIXED.open(params.demodulator).process(beats)
    places = np.unwrap(symbols["position"], period=POSITION_PERIOD)[[f.symbol for f in frames]]
    few_symbols = 4 * params.samples_per_symbol
    assert places == pytest.approx([each["sample"] for each in answers(name)], abs=few_symbols)


@fixed_and_rtl
@pytest.mark.parametrize("share_of_baud", [0, -0.05, 0.05])
def test_by701_gives_its_27_frames_with_the_carrier_set_at_run_time(share_of_baud, engines):
    carrier_hz = answers("by701.wav")[0]["carrier_hz"] + share_of_baud * 9600
    beats = beats_of(BY701, "by701.wav") | {"carrier": carrier_hz / RATE}
    assert_gives_the_answers(BY701, engines, "by701.wav", beats)


@fixed_and_rtl
def test_trisat_gives_its_5_frames(engines):
    assert_gives_the_answers(TRISAT, engines, "trisat.wav", beats_of(TRISAT, "trisat.wav"))


@fixed_and_rtl
def test_meteors_soft_symbols_give_their_frame_at_every_turn_and_mirrored(engines):
    params = CcsdsReceiverParams(modulation="qpsk", reed_solomon="conventional", interleave=4)
    rails = np.fromfile(shared("recordings/meteor_m2_soft.ci8"), np.int8).astype(float)
    symbols = np.pad((5 * rails / np.abs(rails).mean()).view(complex), (0, params.flush_symbols))
    (answer,) = answers("meteor_m2_soft.ci8")
    for turned in (each * 1j**turn for each in (symbols, symbols.conj()) for turn in range(4)):
        decoder = engines.open(params.behind_demodulator)
        outputs = decoder.process({"soft": turned.view(float).reshape(-1, 2)})
        (frame,) = FrameCollector(params).collect(outputs)
        assert (frame.data.hex(), frame.valid) == (answer["hex"], True)
        assert frame.symbol == answer["sample"]


@slow
def test_the_rtl_equals_the_model_under_stalls_with_no_codes():
    assert_rtl_equals_model(CcsdsReceiverParams(code="none", reed_solomon="none", frame_bytes=20))


@slow
def test_the_default_takes_a_sample_in_4_clocks_through_noise_dropout_and_clipping():
    params, rng = CcsdsReceiverParams(), np.random.default_rng(1)
    cases = standard_cases(params, 4000, 1)
    frames, weak = (params.ports.i.integers(cases[n][0]) for n in ("full rate", "weak signal"))
    noise = params.ports.i.random(20_000, rng) | {"carrier": np.zeros(20_000, int)}
    beats = join([frames, params.ports.i.zeros(20_000), weak, noise, frames, frames])
    rtl = RtlEngine(params)
    outputs = rtl.process(beats)
    assert_same_beats(outputs, FIXED.open_raw(params).process(beats))
    assert FrameCollector(params).collect(outputs)[-1].valid
    assert rtl.clocks <= 4 * length_of(beats) + 2000
