import numpy as np
import pytest
from scipy import stats

from rxcores.model.codes.awgn import antipodal_llrs
from rxcores.model.codes.llr import CERTAIN, bounded, quantize, soft_format, typical_magnitude
from support import assert_agrees


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("word", [soft_format(4), soft_format(10, 2)])
def test_quantising_is_the_formats_own(dtype, word):
    llrs = (np.arange(-999, 1000) / 8).astype(dtype)
    np.testing.assert_array_equal(quantize(llrs, word, 2), word.quantize(2 * llrs))


def test_huge_values_saturate_and_nan_is_an_erasure():
    llrs = np.array([np.inf, -np.inf, 3e38, np.nan])
    for values in (llrs, llrs.astype(np.float32)):
        assert quantize(values, soft_format(4), 100).tolist() == [7, -7, 7, 0]
    assert bounded(llrs, 1e300).tolist() == [CERTAIN, -CERTAIN, CERTAIN, 0]


@pytest.mark.parametrize("scale", [1e-200, 1, 1e200])
def test_the_typical_magnitude_ignores_erasures_and_certainties(scale):
    llrs = np.tile([1, -3, 0, 0, 0, np.inf, 1e9, 1, -3], 5000) * scale
    assert typical_magnitude(llrs) == pytest.approx(2 * scale, rel=0.01)
    assert typical_magnitude(np.zeros(10)) == 1


def test_the_fast_noise_is_white_and_gaussian_into_its_tails():
    bits = np.resize(np.uint8([0, 1, 1]), 4_000_001)
    llrs = antipodal_llrs(bits, 0.5, np.random.default_rng(1))
    noise = (llrs - 2 * (1 - 2.0 * bits)) / 2
    assert stats.kstest(noise[:200_000], "norm").pvalue > 0.01
    for sigmas in (1, 3, 4):
        count = np.count_nonzero(np.abs(noise) > sigmas)
        assert_agrees(count / len(noise), count, 2 * stats.norm.sf(sigmas))
    for lag in (1, 16, 32):
        assert abs(np.corrcoef(noise[lag:] ** 2, noise[:-lag] ** 2)[0, 1]) < 0.002
        assert abs(np.mean(noise[lag:] * noise[:-lag])) < 0.002
