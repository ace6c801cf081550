"""The radio's impairments, held to their closed forms."""

import numpy as np
import pytest

from rxcores.model.channels.impairments import RadioImpairments, iq_imbalance
from rxcores.model.equalizers.links.wl_lms import WlLmsLink


def test_an_ideal_radio_changes_nothing_and_draws_nothing():
    rng, samples = np.random.default_rng(1), np.arange(8) * (1 + 2j)
    radio = RadioImpairments()
    assert (radio.through_receiver(radio.through_transmitter(samples), rng) == samples).all()
    assert rng.random() == np.random.default_rng(1).random()


@pytest.mark.parametrize("shape", [(1000,), (1000, 2)])
def test_the_frequency_starts_at_the_offset_and_grows_by_the_drift(shape):
    radio = RadioImpairments(carrier_offset=-0.02, carrier_drift=1e-4)
    carrier = radio.through_receiver(np.ones(shape), np.random.default_rng(1))
    at_symbols = carrier.reshape(1000, -1)[:, 0]
    frequency = np.angle(at_symbols[1:] / at_symbols[:-1])
    np.testing.assert_allclose(frequency, -0.02 + 1e-4 * (np.arange(999) + 0.5), atol=1e-12)


@pytest.mark.parametrize("shape", [(40_000,), (40_000, 2)])
def test_phase_noise_is_a_random_walk_of_the_given_step_a_symbol(shape):
    radio = RadioImpairments(phase_noise=0.003)
    carrier = radio.through_receiver(np.ones(shape), np.random.default_rng(1))
    phase = np.unwrap(np.angle(carrier.reshape(40_000, -1)[:, 0]))
    for lag in (1, 16):
        assert np.std(phase[lag:] - phase[:-lag]) == pytest.approx(0.003 * lag**0.5, rel=0.04)


def test_the_image_of_a_tone_follows_the_formula_of_image_rejection():
    tone = np.exp(2j * np.pi * np.arange(64) / 16)
    spectrum = np.abs(np.fft.fft(iq_imbalance(tone, 1, 5)) / 64) ** 2
    gain, cosine = 10 ** (1 / 20), np.cos(np.radians(5))
    rejection = (1 - 2 * gain * cosine + gain**2) / (1 + 2 * gain * cosine + gain**2)
    assert spectrum[-4] / spectrum[4] == pytest.approx(rejection)
    assert RadioImpairments(iq_gain_db=1, iq_phase_deg=5).image_ratio == pytest.approx(rejection)
    assert spectrum.sum() == pytest.approx(1)


@pytest.mark.parametrize(("place", "image_bin"), [("receiver", -5), ("transmitter", -3)])
def test_only_the_transmitter_s_image_follows_the_carrier(place, image_bin):
    radio = RadioImpairments(carrier_offset=2 * np.pi / 64, iq_gain_db=1, iq_imbalance_at=place)
    sent = radio.through_transmitter(np.exp(2j * np.pi * np.arange(64) / 16))
    spectrum = np.abs(np.fft.fft(radio.through_receiver(sent, np.random.default_rng(1))))
    assert set(np.flatnonzero(spectrum > 1e-6)) == {5, image_bin % 64}


def test_theory_says_when_it_leaves_the_radio_out():
    assert WlLmsLink().bound_label == "MMSE equalizer"
    for name in ("carrier_offset", "carrier_drift", "phase_noise", "iq_gain_db", "iq_phase_deg"):
        assert WlLmsLink(**{name: 1e-4}).bound_label == "MMSE equalizer, ideal radio"
