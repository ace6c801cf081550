import itertools

import numpy as np
import pytest

from rxcores.model.bcjr.params import BcjrParams
from rxcores.model.core import FLOAT
from rxcores.model.semiblind.equalizers import CoreEqualizer, float_equalizer
from rxcores.model.semiblind.estimator import Estimate
from rxcores.model.semiblind.frames import Frame

TAPS = np.array([0.8, -0.5, 0.3])


def through_channel(bits):
    return np.convolve(1 - 2.0 * np.r_[0, 0, bits], TAPS, "valid")


@pytest.mark.parametrize("on_core", [False, True])
def test_the_equalizer_equals_a_sum_over_all_sequences(on_core):
    rng = np.random.default_rng(1)
    samples, priors = rng.normal(size=(2, 9))
    words = np.array([(*bits, 0, 0) for bits in itertools.product((0, 1), repeat=7)])
    distances = [np.sum((samples - through_channel(word)) ** 2) for word in words]
    weights = np.exp(-np.array(distances) / (2 * 0.4) - words @ priors)
    expected = np.log(weights @ (1 - words[:, :7]) / (weights @ words[:, :7])) - priors[:7]

    core = CoreEqualizer(BcjrParams(taps=3, algorithm="map"), FLOAT)
    equalizer = core if on_core else float_equalizer
    extrinsics, edges = equalizer(samples, priors, Estimate.of_taps(TAPS, 0.4))
    np.testing.assert_allclose(extrinsics[:7], expected, atol=1e-9)
    expected_samples = weights @ [through_channel(word) for word in words] / weights.sum()
    np.testing.assert_allclose(edges @ Estimate.of_taps(TAPS, 1).means, expected_samples)


def test_with_every_bit_known_the_update_is_least_squares():
    rng = np.random.default_rng(2)
    bits = np.r_[rng.integers(0, 2, 200), 0, 0]
    samples = through_channel(bits) + rng.normal(0, 0.5, len(bits))
    symbols = 1 - 2.0 * np.r_[0, 0, bits]
    lines = np.column_stack([symbols[2:], symbols[1:-1], symbols[:-2]])
    taps, (residual,), *_ = np.linalg.lstsq(lines, samples)

    first = Estimate.of_taps(np.zeros(3), 1)
    _, edges = float_equalizer(samples, 60 * symbols[2:], first)
    linear, free = (first.updated(samples, edges, linear) for linear in (True, False))
    np.testing.assert_allclose(linear.taps, taps, atol=1e-6)
    assert linear.variance == pytest.approx(residual / len(bits), rel=1e-5)
    assert free.means[0] == pytest.approx(samples[(lines == 1).all(axis=1)].mean())


@pytest.mark.parametrize("pilots, preamble", [(10, 0), (0, 30)])
def test_what_the_receiver_takes_as_known_is_sent_in_every_frame(pilots, preamble):
    frame = Frame(90, pilots, preamble, flush=2)
    known = frame.priors != 0
    assert known.sum() == 2 * pilots + preamble + 2
    for bits in np.random.default_rng(3).integers(0, 2, (5, 90), np.uint8):
        np.testing.assert_array_equal(frame.encode(bits)[known], frame.priors[known] < 0)
