import numpy as np
import pytest

from rxcores.model.core import FIXED
from rxcores.model.equalizers.params.qam_lms import QamLmsParams
from rxcores.model.forms import FORMS
from rxcores.sim.batch import RtlEngine
from rxcores.sim.stimulus.qam_lms import cases
from support import assert_rtl_equals_model, assert_same_beats

NARROW = {"sample_width": 4, "weight_width": 5, "output_width": 5, "error_width": 6}
WIDE = {"sample_width": 18, "weight_width": 18, "output_width": 18, "error_width": 18}
BLIND = {"start": "blind", "modulation": "qpsk", "taps": 5, "form": "parallel"}
TRAINED = {"modulation": "8psk", "taps": 5, "lanes": 2}
SAMPLES = 17_000  # enough for every stage of either start


def slow(**settings):
    return pytest.param(settings, marks=pytest.mark.slow)


@pytest.mark.parametrize(
    "settings",
    [
        BLIND,
        slow(**TRAINED),
        slow(),
        slow(start="blind", taps=19, widely_linear=False, update_delay=0),
        slow(modulation="64qam", taps=5, form="parallel", widely_linear=False),
        slow(modulation="qpsk", taps=1, track_carrier=False, step=1, accumulator_width=5, **NARROW),
        slow(start="blind", taps=4, step=2**-24, accumulator_width=32, **WIDE),
    ],
    ids=lambda settings: ",".join(f"{key}={value}" for key, value in settings.items()),
)
def test_the_rtl_equals_the_model(settings):
    assert_rtl_equals_model(QamLmsParams(**settings), SAMPLES)


def test_the_stimulus_locks_and_loses_lock_in_either_start():
    for params in (QamLmsParams(**TRAINED), QamLmsParams(**BLIND)):
        beats = cases(params, SAMPLES, np.random.default_rng(1))["signal lost"]
        out = FIXED.open_raw(params).process(beats)
        assert out["locked"].any() and not out["locked"][-1]
    stage = out["stage"]
    assert stage[np.flatnonzero(np.diff(stage)) + 1].tolist() == [1, 2, 3, 0]


@pytest.mark.parametrize(
    "settings", [BLIND, slow(modulation="64qam", taps=5, form="parallel", widely_linear=False)]
)
def test_the_parallel_form_takes_a_sample_a_clock(settings):
    engine = RtlEngine(QamLmsParams(**settings))
    engine.process({"re": np.zeros(4000, int)})
    assert engine.clocks < 4060


@pytest.mark.slow
def test_the_three_forms_give_the_same_bits_each_at_its_own_rate():
    beats = cases(QamLmsParams(taps=4), 4000, np.random.default_rng(1))["typical"]
    engines = [RtlEngine(QamLmsParams(taps=4, form=form)) for form in FORMS]
    outputs = [engine.process(beats) for engine in engines]
    for other in outputs[1:]:
        assert_same_beats(other, outputs[0])
    assert [engine.clocks / 4000 for engine in engines] == pytest.approx([4, 2, 1], abs=0.015)
