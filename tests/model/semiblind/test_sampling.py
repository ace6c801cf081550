import numpy as np
import pytest

from rxcores.model.errors import InputError
from rxcores.model.semiblind import sampling

RAYS = ([0.5**0.5, -(0.5**0.5)], [0, 0.9])


def test_the_pulse_is_the_textbook_raised_cosine():
    t = np.linspace(-6, 6, 49)
    textbook = np.sinc(t) * np.cos(0.35 * np.pi * t) / (1 - (0.7 * t) ** 2)
    np.testing.assert_allclose(sampling.raised_cosine(t), textbook, atol=1e-12)
    assert sampling.raised_cosine(1 / 0.7) == pytest.approx(np.pi / 4 * np.sinc(1 / 0.7))


def test_responses_and_loss_are_those_printed_by_souza():
    matched = sampling.whitened_response(*RAYS, taps=3)
    sampled = sampling.sampled_response(*RAYS, times=[0, 1, 2])
    np.testing.assert_allclose(matched, [0.7127, -0.6248, 0.04686], atol=1e-4)
    np.testing.assert_allclose(sampled, [0.6368, -0.6947, 0.0549], atol=1e-4)
    loss = sampling.required_esn0_db(sampled) - sampling.required_esn0_db(matched)
    assert loss == pytest.approx(0.075, abs=0.002)


def test_rates_meet_their_closed_forms():
    assert sampling.required_esn0_db([1.0], 0.5) == pytest.approx(10 * np.log10(0.5))
    snr = 10 ** (sampling.required_esn0_db([0.5**0.5, -(0.5**0.5)], 1 / 3) / 10)
    # The mean of ln(a - b cos w) is ln((a + sqrt(a^2 - b^2)) / 2).
    assert np.log2((1 + 2 * snr + np.sqrt(1 + 4 * snr)) / 2) / 2 == pytest.approx(1 / 3)


@pytest.mark.parametrize("delay", [0, 0.3, 200.7])
def test_one_ray_loses_only_when_sampled_off_its_peak(delay):
    on, off = sampling.sampling_loss_db([1], [delay], [delay, delay + 0.5])
    assert on == pytest.approx(0, abs=1e-6)
    assert off > 0.5


@pytest.mark.parametrize("gains, delays", [([1, 1], [0]), ([0], [0]), ([1], [1e9]), ([], [])])
def test_bad_rays_are_refused(gains, delays):
    with pytest.raises(InputError):
        sampling.sampling_loss_db(gains, delays, [0])
