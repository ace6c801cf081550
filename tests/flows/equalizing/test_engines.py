"""Every kind of equalizer through ``equalize``, and the RTL against the bit-true model."""

import numpy as np
import pytest

from radio import on_air, shaped
from rxcores.model.constellations.complex_symbols import CONSTELLATIONS

CHANNEL = np.array([0.8, 0.3j, -0.3])
CASES = {
    "tracking, trained": ({"modulation": "4pam", "track_carrier": True}, True),
    "tracking, blind": ({"modulation": "4pam", "track_carrier": True}, False),
    "feedback": ({"modulation": "4pam", "feedback_taps": 4}, True),
    "both": ({"modulation": "4pam", "feedback_taps": 4, "track_carrier": True}, True),
    "qam, trained": ({"modulation": "16qam"}, True),
    "qam, blind": ({"modulation": "16qam"}, False),
}


def run(equalize, case, engine, **options):
    """Two bursts, so that a blind engine starts twice. Gives the first's error in dB."""
    settings, is_trained = CASES[case]
    points = CONSTELLATIONS["16qam"].points
    sent = np.random.default_rng(1).choice(points if "qam" in case else points.real, 3000)
    bursts = np.concatenate([np.convolve(sent, CHANNEL), np.zeros(900), sent[:1000] / 4])
    samples = on_air(shaped(bursts, 3), 0.1, 2e-3)
    options |= {"known": sent[1000:1100], "training_at": 1000} if is_trained else {}
    soft, result = equalize(samples, settings, baud=1e4, rate=3e4, engine=engine, **options)
    assert result["carrier_hz"] == pytest.approx(3000, abs=1)
    assert result["input_share"] < 0.5
    turns = [1] if is_trained else [1, 1j, -1, -1j]
    error = min(np.mean(np.abs(turn * soft[10:2990] - sent[10:2990]) ** 2) for turn in turns)
    assert error < 0.003 * np.mean(np.abs(sent) ** 2)
    return soft


@pytest.mark.parametrize("engine", [pytest.param("float", marks=pytest.mark.slow), "fixed"])
@pytest.mark.parametrize("case", CASES)
def test_the_models_open_the_eye(equalize, case, engine):
    run(equalize, case, engine)


@pytest.mark.slow
@pytest.mark.parametrize("case", ["both", "tracking, blind", "qam, trained", "qam, blind"])
def test_the_rtl_gives_the_same_symbols(equalize, case):
    np.testing.assert_array_equal(run(equalize, case, "rtl"), run(equalize, case, "fixed"))
