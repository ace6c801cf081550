import numpy as np
import pytest

from rxcores.model.equalizers.params.lms import WlLmsParams
from rxcores.sim.batch import RtlEngine
from support import assert_rtl_equals_model

NARROW = {"sample_width": 4, "weight_width": 5, "output_width": 5, "error_width": 6}
WIDE = {"sample_width": 18, "weight_width": 18, "output_width": 18, "error_width": 18}
# One for each length of the feedback's loop: three clocks, two and one.
QUICK = [
    {"taps": 5, "feedback_taps": 5},
    {"taps": 4, "feedback_taps": 2, "form": "semi-parallel", "modulation": "msk"},
    {"taps": 2, "feedback_taps": 3, "form": "parallel", "modulation": "8pam"},
]
SLOW = [
    {"taps": 4, "feedback_taps": 3, "track_carrier": True},
    {"taps": 2, "feedback_taps": 2, "track_carrier": True, "form": "parallel"},
    {"taps": 3, "feedback_taps": 1, "update_delay": 0, "modulation": "bpsk"},
    {"taps": 1, "feedback_taps": 4, "update_delay": 0},
    {"taps": 40, "feedback_taps": 32, "update_delay": 63, "modulation": "64oqam"},
    {"taps": 10, "feedback_taps": 7, "lanes": 2, "samples_per_symbol": 2, "leakage": 2**-8},
    {"taps": 4, "feedback_taps": 3, "modulation": "8pam", "step": 1, "accumulator_width": 5}
    | NARROW,
    {"taps": 2, "feedback_taps": 2, "step": 1, "accumulator_width": 32} | WIDE,
    {"taps": 3, "feedback_taps": 2, "step": 2**-24, "weight_width": 6, "output_width": 18},
]


def described(settings):
    return ",".join(f"{key}={value}" for key, value in settings.items())


@pytest.mark.parametrize(
    "settings",
    [*QUICK, *(pytest.param(each, marks=pytest.mark.slow) for each in SLOW)],
    ids=described,
)
def test_the_rtl_equals_the_model(settings):
    assert_rtl_equals_model(WlLmsParams(**settings))


@pytest.mark.parametrize("settings", QUICK, ids=described)
def test_feedback_costs_no_clocks_a_sample(settings):
    params = WlLmsParams(**settings)
    engine = RtlEngine(params)
    engine.process({"re": np.zeros(2000, int)})
    assert engine.clocks / 2000 == pytest.approx(params.phases, abs=0.01)
