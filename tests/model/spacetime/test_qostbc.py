import itertools

import numpy as np
import pytest

from rxcores.model.core import FIXED, FLOAT
from rxcores.model.errors import InputError
from rxcores.model.link import random_bits
from rxcores.model.montecarlo.runner import run_batch
from rxcores.model.spacetime.channel import QostbcChannel
from rxcores.model.spacetime.designs import JAFARKHANI
from rxcores.model.spacetime.link import QostbcLink
from rxcores.model.spacetime.matched import match
from rxcores.model.spacetime.pair_search import Pairs
from rxcores.model.spacetime.params import QostbcParams
from rxcores.model.spacetime.qostbc import coupling
from rxcores.sim.stimulus.spacetime import cases
from support import assert_same_beats, in_pieces


def received(channel, blocks, ebn0_db):
    rng = np.random.default_rng(1)
    return channel.send(random_bits(rng, blocks, channel.block_bits), ebn0_db, rng)


def test_the_code_is_jafarkhanis():
    s1, s2, s3, s4 = symbols = np.array([1 + 3j, -3 + 1j, 5 - 7j, -1 - 5j])
    expected = [
        [s1, s2, s3, s4],
        np.conj([-s2, s1, -s4, s3]),
        np.conj([-s3, -s4, s1, s2]),
        [s4, -s3, -s2, s1],
    ]
    np.testing.assert_array_equal(JAFARKHANI.encode(symbols)[0], expected)


def test_the_distance_splits_into_two_pairs_and_gives_the_llrs():
    channel = QostbcChannel(rx=2, modulation="4qam")
    reception = received(channel, 1, 0)
    y, h = (reception.beats[name].view(complex).reshape(2, 4).T for name in ("samples", "gains"))
    labels = np.array(list(itertools.product([0, 1], repeat=8)), np.uint8)
    symbols = channel.constellation.modulate(labels).reshape(-1, 4)
    distance = np.sum(abs(y - JAFARKHANI.encode(symbols) @ h) ** 2, axis=(1, 2))

    matched = match(channel, reception.beats)
    pairs = Pairs.of(matched.z.view(complex)[..., 0], matched.power, coupling(matched.gains))
    metrics = pairs.metric(symbols[:, :2], symbols[:, :1:-1]).sum(axis=1)
    np.testing.assert_allclose(np.sum(abs(y) ** 2) + metrics, distance)

    expected = [distance[bit == 1].min() - distance[bit == 0].min() for bit in labels.T]
    n0 = 2.0 ** reception.beats["noise_exponent"][0]
    np.testing.assert_allclose(channel.llrs(reception, FLOAT)[0] * n0, expected)


@pytest.mark.parametrize("rx, ebn0_db, rho", [(4, 0, 1), (1, 5, 1), (1, 20, 1), (4, 10, 0.95)])
@pytest.mark.parametrize(
    "modulation, blocks", [("4qam", 500), ("16qam", 500), ("64qam", 60), ("256qam", 6)]
)
def test_the_fast_detectors_equal_full_ml(modulation, blocks, rx, ebn0_db, rho):
    channel = QostbcChannel(modulation=modulation, rx=rx, rho=rho)
    reception = received(channel, blocks, ebn0_db)
    ml, rcs, slicer = (
        channel.replace(detector=name).llrs(reception, FLOAT) for name in ("ml", "rcs-ml", "slicer")
    )
    np.testing.assert_allclose(slicer, ml, rtol=1e-9, atol=1e-8)
    np.testing.assert_array_equal(rcs < 0, ml < 0)


@pytest.mark.parametrize(
    "modulation, rx, ebn0_db", [("4qam", 1, 12), ("16qam", 4, 5), ("256qam", 2, 20)]
)
def test_bit_true_llrs_lie_within_a_few_steps_of_float(modulation, rx, ebn0_db):
    channel = QostbcChannel(modulation=modulation, rx=rx)
    reception, word = received(channel, 5000, ebn0_db), channel.llr
    exact, fixed = (channel.llrs(reception, engines) for engines in (FLOAT, FIXED))
    steps = abs(fixed - np.clip(exact, *word.to_real([word.low, word.high]))) * 2**word.fraction
    assert steps.max() < 3
    assert steps.mean() < 0.4


def test_error_aware_llrs_are_honest_and_naive_ones_are_not():
    def errors_seen_over_expected(error_aware):
        channel = QostbcChannel(modulation="4qam", rx=1, rho=0.9, error_aware=error_aware)
        rng = np.random.default_rng(1)
        bits = random_bits(rng, 1, 200_000)
        llrs = channel.llrs(channel.send(bits, 20, rng), FLOAT)
        return np.sum((llrs < 0) != bits) / np.sum(1 / (1 + np.exp(np.minimum(abs(llrs), 99))))

    assert errors_seen_over_expected(True) == pytest.approx(1, abs=0.15)
    assert errors_seen_over_expected(False) > 5


@pytest.mark.parametrize("ebn0_db", [30, 60, 200])
def test_no_errors_appear_at_high_snr(ebn0_db):
    link = QostbcLink(modulation="256qam")
    assert not any(o.errors.any() for o in run_batch(link, [FLOAT, FIXED], 1, ebn0_db, 0, 100))


@pytest.mark.parametrize(
    "engines, detector", [(FIXED, "slicer"), (FLOAT, "slicer"), (FLOAT, "ml"), (FLOAT, "rcs-ml")]
)
def test_pieces_and_zero_gains(engines, detector):
    params = QostbcParams(detector=detector)
    beats, engine = cases(params, 80, np.random.default_rng(1))["typical"], engines.open_raw(params)
    assert_same_beats(in_pieces(engine, beats), engine.process(beats))
    assert not engine.process(beats | {"gains": 0})["llrs"].any()


def test_the_searches_are_float_only():
    assert QostbcLink(detector="ml").engines == ("float",)
    with pytest.raises(InputError, match="detector=slicer"):
        FIXED.open(QostbcParams(detector="rcs-ml"))
