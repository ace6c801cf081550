"""The optimal filters against de Aquino (2008)."""

import numpy as np
import pytest

from rxcores.model.channels.dispersive import channel_taps
from rxcores.model.channels.noise import complex_gaussian
from rxcores.model.constellations.modulation import MODULATIONS
from rxcores.model.equalizers.optimal import mmse, zero_forcing
from support import assert_agrees


def decibels(optimum):
    return 10 * np.log10(optimum.mse)


def test_the_thesis_s_filter_for_one_zero():
    optimum = mmse(channel_taps("one-zero"), 2, 1e-3, delay=1)
    np.testing.assert_allclose(optimum.f, [-0.5111 - 0.3184j, -0.0221 - 0.8348j], atol=1e-3)


def test_the_thesis_s_filter_and_delay_for_a_spectral_null():
    optimum = mmse(channel_taps("null"), 4, 1e-3)
    printed = [0.1248 - 0.4163j, 0.0931 - 0.1589j, 0.3699 - 0.0283j, -0.1227 + 0.0939j]
    assert optimum.delay == 2
    np.testing.assert_allclose(optimum.f, printed, atol=1e-3)
    assert decibels(optimum) == pytest.approx(-31.1, abs=0.05)


@pytest.mark.parametrize(("taps", "mse_db"), [(4, -10.0), (32, -18.2), (56, -20.0)])
def test_a_linear_equalizer_cannot_invert_the_null(taps, mse_db):
    optimum = mmse(channel_taps("null"), taps, 1e-3, widely_linear=False)
    assert decibels(optimum) == pytest.approx(mse_db, abs=0.1)


def test_zero_forcing_is_exact_from_as_many_taps_as_the_channel_has_memory():
    exact = zero_forcing(channel_taps("null"), 3)
    np.testing.assert_allclose(exact.response, np.eye(6)[exact.delay], atol=1e-9)
    assert zero_forcing(channel_taps("null"), 2).mse > 1e-3


def test_the_stated_error_rate_is_that_of_the_filter_itself():
    pam, rng, channel = MODULATIONS["4pam"], np.random.default_rng(1), channel_taps("b")
    optimum = mmse(channel, 3, 0.02)  # too short, so that ISI dominates
    bits = rng.integers(0, 2, 400_000, dtype=np.uint8)
    received = np.convolve(pam.modulate(bits), channel)
    received += complex_gaussian(rng, len(received), 0.02 * pam.energy)
    y = 2 * np.convolve(received, optimum.f.conj()).real[optimum.delay :][:200_000]
    errors = np.count_nonzero(pam.bits_of(pam.slice(y)).ravel() != bits)
    assert_agrees(errors / len(bits), errors, optimum.ber(pam))
