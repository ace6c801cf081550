import numpy as np
import pytest

from rxcores.model.constellations.modulation import MODULATIONS
from rxcores.model.constellations.soft_demapper import max_log_llrs


@pytest.mark.parametrize("name", MODULATIONS)
def test_llrs_equal_a_search_over_the_whole_constellation(name):
    modulation, rng = MODULATIONS[name], np.random.default_rng(1)
    labels = np.arange(2**modulation.bits)[:, None] >> np.arange(modulation.bits)[::-1] & 1
    points = modulation.modulate(labels.astype(np.uint8))
    gain, variance = rng.uniform(0.1, 3, (2, 200))
    received = rng.normal(0, 2 * modulation.top_level, 400).view(complex)

    distance = abs(received[:, None] - gain[:, None] * points) ** 2 / (2 * variance[:, None])
    expected = [distance[:, bit == 1].min(1) - distance[:, bit == 0].min(1) for bit in labels.T]

    llrs = max_log_llrs(modulation, received, variance, gain)
    np.testing.assert_allclose(llrs, np.ravel(expected, order="F"), atol=1e-8)


def test_zero_gain_gives_erasures():
    llrs = max_log_llrs(MODULATIONS["16qam"], np.array([1 + 2j]), 0.0, 0.0)
    np.testing.assert_array_equal(llrs, np.zeros(4))
