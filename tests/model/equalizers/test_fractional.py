import numpy as np
import pytest

from rxcores.model.core import FIXED, FLOAT
from rxcores.model.equalizers.links.wl_lms import WlLmsLink
from rxcores.model.equalizers.params.lms import WlLmsParams
from rxcores.model.errors import InputError
from support import assert_same_beats, in_pieces

ENGINES = pytest.mark.parametrize("engines", [FLOAT, FIXED], ids=lambda each: each.kind)


def ber(engines, ebn0_db, **settings):
    link = WlLmsLink(**settings)
    outcome = link.receive(link.transmit(ebn0_db, 200, np.random.default_rng(1)), engines)
    return outcome.errors.mean() / link.k, link.bound(ebn0_db)


@ENGINES
@pytest.mark.parametrize("timing_offset", [0, 0.25, 0.5])
def test_two_samples_a_symbol_reach_the_matched_filter_at_any_timing(engines, timing_offset):
    measured, bound = ber(
        engines, 9, channel="awgn", samples_per_symbol=2, timing_offset=timing_offset
    )
    assert bound == pytest.approx(WlLmsLink(channel="awgn").bound(9), rel=0.02)
    assert measured == pytest.approx(bound, rel=0.2)


def test_half_a_symbol_off_closes_the_eye_at_one_sample_a_symbol():
    measured, bound = ber(FIXED, 25, channel="awgn", timing_offset=0.5)
    assert min(measured, bound) > 0.02


def test_an_offset_modulation_turns_both_samples_of_a_symbol_together():
    measured, bound = ber(FIXED, 10, modulation="oqam", samples_per_symbol=2, timing_offset=0.5)
    assert measured == pytest.approx(bound, rel=0.3)


@ENGINES
def test_the_output_does_not_depend_on_how_the_input_is_cut(engines):
    link = WlLmsLink(modulation="msk", samples_per_symbol=2, leakage=2**-12, training=500)
    beats = link.transmit(20, 1, np.random.default_rng(1)).beats
    whole = link.equalizer(engines).process(beats)
    assert_same_beats(in_pieces(link.equalizer(engines), beats), whole)


@ENGINES
@pytest.mark.parametrize(("freeze", "left"), [(0, np.exp(-1)), (1, 1)])
def test_leakage_drains_a_tap_that_the_signal_does_not_hold(engines, freeze, left):
    engine = engines.open(WlLmsParams(samples_per_symbol=2, leakage=2**-12))
    engine.process({"load": 1, "tap": 3, "tap_re": 4.0, "tap_im": -2.0})
    engine.process({"re": np.zeros((4096, 2)), "freeze": freeze})
    tap = engine.process({"read": 1, "tap": 3})
    assert [tap["tap_re"][0], tap["tap_im"][0]] == pytest.approx([4 * left, -2 * left], abs=3e-3)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"samples_per_symbol": 2, "taps": 7}, "must be even"),
        ({"leakage": 1e-4}, r"leakage=2\^-13"),
        ({"leakage": 2**-24, "accumulator_width": 20}, "rounds to nothing"),
    ],
)
def test_what_hardware_cannot_do_is_refused(settings, words):
    with pytest.raises(InputError, match=words):
        FIXED.open(WlLmsParams(**settings))
