import numpy as np
import pytest

from rxcores.model.core import FIXED
from rxcores.model.errors import InputError
from rxcores.model.turbo.params import TurboParams
from rxcores.sim.batch import RtlEngine
from support import assert_rtl_equals_model, assert_same_beats

FOUR_LANES = TurboParams(lanes=4, early_stop=True)


def slow(**settings):
    return pytest.param(TurboParams(**settings), marks=pytest.mark.slow)


@pytest.mark.parametrize(
    "params",
    [
        FOUR_LANES,
        slow(),
        slow(k=264, lanes=2, window=8, soft_bits=8, extrinsic_width=10, scale=0.7, iterations=9),
        slow(k=40, window=256, soft_bits=4, extrinsic_width=3, scale=1, early_stop=True),
    ],
)
def test_rtl_equals_the_model(params):
    assert_rtl_equals_model(params, samples=1200)


def noise_frames(params, sizes, iterations):
    lengths = np.add(sizes, 4)
    beats = params.ports.i.random(lengths.sum(), np.random.default_rng(1))
    last = np.isin(np.arange(1, lengths.sum() + 1), lengths.cumsum())
    return beats | {"k": np.repeat(sizes, lengths), "iterations": iterations, "last": last}


@pytest.mark.parametrize("params", [FOUR_LANES, slow()])
def test_all_188_sizes_back_to_back(params):
    beats = noise_frames(params, np.random.default_rng(1).permutation(params.sizes), 1)
    assert_same_beats(RtlEngine(params).process(beats), FIXED.open_raw(params).process(beats))


@pytest.mark.parametrize("params", [FOUR_LANES, slow()])
@pytest.mark.parametrize("size", [1024, 6144])
def test_a_further_block_costs_only_its_passes(params, size):
    def clocks(frames):
        rtl = RtlEngine(params)
        assert set(rtl.process(noise_frames(params, [size] * frames, 6))["iterations"]) == {6}
        return rtl.clocks

    block = clocks(2) - clocks(1)
    assert block == 12 * (size // params.lanes + params.window + 23) + 3
    assert size / block >= 0.07 * params.lanes or size < 6144


@pytest.mark.slow
@pytest.mark.parametrize(("scale", "overhead"), [(1, 22), (15 / 16, 24)])
def test_the_scale_sets_the_length_of_the_pipeline(scale, overhead):
    params = TurboParams(k=40, window=256, soft_bits=4, extrinsic_width=3, scale=scale)

    def clocks(frames):
        rtl, beats = RtlEngine(params), noise_frames(params, [40] * frames, 6)
        assert_same_beats(rtl.process(beats), FIXED.open_raw(params).process(beats))
        return rtl.clocks

    assert clocks(2) - clocks(1) == 12 * (40 + 40 + overhead) + 3


def test_a_slow_sink_loses_nothing():
    beats = noise_frames(FOUR_LANES, [40, 512, 48, 56, 1024, 40, 40], 1)
    rtl = RtlEngine(FOUR_LANES, p_ready=0.02)
    assert_same_beats(rtl.process(beats), FIXED.open_raw(FOUR_LANES).process(beats))


def test_a_random_interleaver_is_refused():
    with pytest.raises(InputError, match="interleaver=lte"):
        RtlEngine(TurboParams(k=100, interleaver="random"))
