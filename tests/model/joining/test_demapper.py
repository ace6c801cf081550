import numpy as np
import pytest

from benchmarks import scaling
from rxcores.model.constellations.modulation import MODULATIONS
from rxcores.model.core import FIXED, FLOAT
from rxcores.model.joining.demapper import DemapperParams


def by_search(modulation, rails, n0):
    """The definition: squared distances to the nearest level with a 1, less that with a 0."""
    distances = (rails[:, :, None, None] - modulation.levels[:, None]) ** 2
    one, zero = (np.where(modulation.labels == bit, distances, np.inf).min(2) for bit in (1, 0))
    return (one - zero).reshape(len(rails), -1) / n0[:, None]


@pytest.mark.parametrize("modulation", MODULATIONS)
def test_the_llrs_are_those_of_a_search_over_all_levels(modulation):
    params, rng = DemapperParams(modulation=modulation), np.random.default_rng(1)
    beats = params.ports.i.to_real(params.ports.i.random(4000, rng))
    beats["rails"] = params.sample.to_real(params.sample.quantize(beats["rails"] / 2))
    exact = by_search(params.constellation, beats["rails"], 2.0 ** beats["noise_exponent"])
    np.testing.assert_allclose(FLOAT.open(params).process(beats)["llrs"], exact, rtol=1e-12)
    rounded = np.clip(np.floor(8 * exact + 0.5), -127, 127) / 8
    np.testing.assert_array_equal(FIXED.open(params).process(beats)["llrs"], rounded)


@pytest.mark.parametrize("modulation", MODULATIONS)
def test_the_signs_are_the_bits_that_were_sent(modulation):
    params = DemapperParams(modulation=modulation)
    bits = np.random.default_rng(1).integers(0, 2, (500, params.constellation.bits))
    rails = params.constellation.modulate(bits).view(float).reshape(500, -1)
    np.testing.assert_array_equal(FIXED.open(params).process({"rails": rails})["llrs"] < 0, bits)


@pytest.mark.slow
def test_the_usual_scales_lose_little_behind_an_equalizer():
    needed = scaling.needed_db("bpsk", "null", (3, 3.5, 4), frames=256, ber=1e-3)
    loss = {exponent: db - min(needed.values()) for exponent, db in needed.items()}
    assert max(loss[-1], loss[0]) <= 0.2 < loss[-2]
