import json

import numpy as np
import pytest
from scipy.io import wavfile

from rxcores import flows
from rxcores.model.core import FIXED
from rxcores.model.demodulator.levels import input_beats
from rxcores.model.demodulator.params import DemodulatorParams
from rxcores.model.offair import ax25
from rxcores.model.offair.ccsds import FrameFinder
from rxcores.model.offair.front_end import Symbols
from rxcores.model.viterbi.params import ViterbiParams
from rxcores.sim.batch import RTL, RtlEngine
from rxcores.sim.stimulus.demodulator import quantized, signal
from support import assert_rtl_equals_model, assert_same_beats, shared

slow = pytest.mark.slow
SSB_AUDIO = DemodulatorParams(samples_per_symbol=5, iq=False)
DESIGNS = [
    pytest.param(DemodulatorParams(), id="default"),
    *(
        pytest.param(DemodulatorParams(**settings), id=str(settings), marks=slow)
        for settings in (
            {"modulation": "qpsk", "samples_per_symbol": 2, "remove_dc": True, "sample_width": 8},
            {"samples_per_symbol": 31.9, "carrier": -0.3, "roll_off": 0.2, "remove_dc": True},
        )
    ),
]


@pytest.mark.parametrize("params", DESIGNS)
def test_the_rtl_equals_the_model(params):
    assert_rtl_equals_model(params)


@pytest.mark.parametrize("params", DESIGNS)
def test_every_stage_of_the_lock_is_the_same_at_four_clocks_a_sample(params):
    """Lock, the narrow gear, a loss, the failed trials, and a search in noise."""
    rng = np.random.default_rng(1)
    symbols = 16_000 if params.modulation == "qpsk" else 7000
    samples = signal(params, symbols, rng, esn0_db=8, carrier_offset=0.2, clock_error=-0.005)
    beats = quantized(params, np.append(samples, rng.permutation(samples)))
    rtl = RtlEngine(params)
    out = rtl.process(beats)
    assert_same_beats(out, FIXED.open_raw(params).process(beats))
    assert out["locked"][symbols - 4500 : symbols].all()
    assert not out["frequency"][symbols:].all()
    assert rtl.clocks == pytest.approx(4 * len(beats["re"]), abs=100)


@slow
def test_a_chain_with_an_equalizer_equals_its_model():
    assert_rtl_equals_model(flows.chain(["demodulator", {"core": "blind", "modulation": "bpsk"}]))


def from_the_rtl(name, params, carrier_hz=None):
    rate, audio = wavfile.read(shared(f"recordings/{name}"))
    beats = input_beats(params, np.pad(audio, (0, params.flush_samples)))
    if carrier_hz:
        beats["carrier"] = carrier_hz / rate
    out = RTL.open(params).process(beats)
    assert_same_beats(out, FIXED.open(params).process(beats))
    return [Symbols(out["soft"][:, 0], out["position"], out["frequency"])]


def right_frames(name, frames):
    """How many known frames were found, at their places to within four symbols."""
    answers = json.loads(shared("recordings/answers.json").read_text())[name]
    return sum(
        any(f.data.hex().startswith(a["hex"]) and abs(f.sample - a["sample"]) <= 20 for f in frames)
        for a in answers
    )


@slow
@pytest.mark.parametrize("off_hz", [-480, 0, 480])
def test_picsat(off_hz):
    frames = list(ax25.find_frames(from_the_rtl("picsat_9k6.wav", SSB_AUDIO, 12_190 + off_hz)))
    assert right_frames("picsat_9k6.wav", frames) >= 55


@slow
@pytest.mark.parametrize("off_hz", [-480, 0, 480])
def test_by701(off_hz):
    finder = FrameFinder(ViterbiParams(code="171,~133"), FIXED, 114 + 32, differential=True)
    frames = list(finder.frames(from_the_rtl("by701.wav", SSB_AUDIO, 11_510 + off_hz)))
    assert right_frames("by701.wav", frames) == 27


@slow
def test_trisat():
    params = DemodulatorParams(modulation="fsk", samples_per_symbol=48_000 / 9766)
    finder = FrameFinder(ViterbiParams(code="~133,171"), FIXED, 255, differential=False)
    assert right_frames("trisat.wav", list(finder.frames(from_the_rtl("trisat.wav", params)))) >= 4
