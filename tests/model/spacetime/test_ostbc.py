import itertools
import math

import numpy as np
import pytest

from rxcores.model.arithmetic.whole import ceil_div
from rxcores.model.channels.noise import complex_gaussian
from rxcores.model.core import FIXED, FLOAT
from rxcores.model.errors import InputError
from rxcores.model.link import random_bits
from rxcores.model.montecarlo.runner import run_batch
from rxcores.model.spacetime.channel import OstbcChannel
from rxcores.model.spacetime.designs import ORTHOGONAL
from rxcores.model.spacetime.link import AlamoutiLink, OstbcLink
from rxcores.model.spacetime.params import AlamoutiParams, OstbcParams
from rxcores.sim.stimulus.spacetime import cases
from support import assert_same_beats, in_pieces


def ebn0_for(link, ber):
    low, high = -30, 60
    for _ in range(30):
        middle = (low + high) / 2
        low, high = (middle, high) if link.bound(middle) > ber else (low, middle)
    return low


def decibels_off_theory(link, ber, batches):
    """How much more Eb/N0 than theory the float and the bit-true engine need for ``ber``."""
    ebn0, frames = ebn0_for(link, ber), link.batch_frames
    runs = [run_batch(link, [FLOAT, FIXED], 1, ebn0, n, frames) for n in range(batches)]
    rates = [np.mean([o.errors for o in engine]) / link.k for engine in zip(*runs, strict=True)]
    return [ebn0 - ebn0_for(link, rate) for rate in rates]


@pytest.mark.parametrize("tx", ORTHOGONAL)
def test_designs_are_orthogonal(tx):
    design, symbols = ORTHOGONAL[tx], complex_gaussian(np.random.default_rng(1), tx)
    (matrix,) = design.encode(symbols)
    energy = design.repeats * np.sum(abs(symbols) ** 2)
    np.testing.assert_allclose(matrix.conj().T @ matrix, energy * np.eye(tx), atol=1e-12)


def test_alamouti_sends_the_published_matrix():
    (matrix,) = ORTHOGONAL[2].encode(np.array([1 + 3j, -3 + 1j]))
    np.testing.assert_array_equal(matrix, [[1 + 3j, -3 + 1j], [3 + 1j, 1 - 3j]])


@pytest.mark.parametrize("tx, modulation", [(1, "256qam"), (2, "64qam"), (4, "4pam"), (8, "bpsk")])
def test_llrs_equal_a_search_over_all_blocks(tx, modulation):
    channel, rng = OstbcChannel(tx=tx, rx=2, modulation=modulation), np.random.default_rng(1)
    reception = channel.send(random_bits(rng, 5, channel.block_bits), 5, rng)
    labels = np.array(list(itertools.product([0, 1], repeat=channel.block_bits)), np.uint8)
    matrices = channel.design.encode(channel.constellation.modulate(labels))
    for y, h, exponent, llrs in zip(
        *reception.beats.values(), channel.llrs(reception, FLOAT), strict=True
    ):
        y, h = (each.view(complex).reshape(2, -1).T for each in (y, h))
        distance = np.sum(abs(y - matrices @ h) ** 2, axis=(1, 2)) / 2.0**exponent
        expected = [distance[bit == 1].min() - distance[bit == 0].min() for bit in labels.T]
        np.testing.assert_allclose(llrs, expected, atol=1e-8)


@pytest.mark.parametrize(
    "tx, rx, snr_db, ber",
    [(2, 1, 13.01, 5.5e-3), (1, 1, 20, 4.93e-3), (2, 2, 9, 2.01e-3), (8, 2, 6, 4.07e-3)],
)
def test_the_closed_form_gives_the_known_values(tx, rx, snr_db, ber):
    link = OstbcLink(tx=tx, rx=rx, modulation="qpsk")
    assert link.bound(snr_db - 10 * math.log10(2)) == pytest.approx(ber, rel=0.01)


@pytest.mark.parametrize(
    "link",
    [
        AlamoutiLink(),
        AlamoutiLink(rx=8, modulation="64qam"),
        AlamoutiLink(rx=2, modulation="qpsk", rho=0.95),
        AlamoutiLink(channel="awgn", rx=2, modulation="16qam"),
        OstbcLink(tx=1, rx=3, modulation="16qam"),
        OstbcLink(tx=4, rx=2, modulation="qpsk"),
        OstbcLink(tx=8, modulation="8pam"),
    ],
    ids=lambda link: f"{link.tx}x{link.rx}-{link.modulation}",
)
def test_both_models_match_the_closed_form(link):
    batches = ceil_div(500, link.batch_frames)
    exact, fixed = decibels_off_theory(link, 0.02, batches)
    assert abs(exact) < 0.1
    assert abs(fixed - exact) < 0.05


@pytest.mark.slow
@pytest.mark.parametrize("tx, rx", list(itertools.product(ORTHOGONAL, range(1, 9))))
def test_every_antenna_count_matches_the_closed_form(tx, rx):
    link = OstbcLink(tx=tx, rx=rx, modulation="qpsk")
    exact, fixed = decibels_off_theory(link, 0.03, ceil_div(700, link.batch_frames))
    assert abs(exact) < 0.1
    assert abs(fixed - exact) < 0.05


@pytest.mark.parametrize("tx, modulation", [(1, "bpsk"), (1, "64qam"), (2, "64qam")])
def test_deep_fades_cost_the_bit_true_model_little(tx, modulation):
    link = OstbcLink(tx=tx, modulation=modulation)
    exact, fixed = decibels_off_theory(link, 1e-3, 4000 // link.batch_frames)
    assert abs(fixed - exact) < 0.1


@pytest.mark.parametrize("engines", [FLOAT, FIXED], ids=lambda engines: engines.kind)
def test_dead_antennas_are_harmless(engines):
    params, rng = AlamoutiParams(rx=2, modulation="64qam"), np.random.default_rng(1)
    bits = random_bits(rng, 50, params.block_bits)
    matrices = params.design.encode(params.constellation.modulate(bits))
    gains = np.array([[0, 0], [0, 0.6 - 0.8j]])  # one receive and one transmit antenna are dead
    samples = np.einsum("bts,rs->brt", matrices, gains).reshape(50, -1).copy()
    beats = {"samples": samples.view(float), "gains": np.tile(gains.view(float).ravel(), (50, 1))}
    combiner = engines.open(params)
    np.testing.assert_array_equal(combiner.process(beats)["llrs"] < 0, bits)
    assert not combiner.process(beats | {"gains": 0})["llrs"].any()


@pytest.mark.parametrize("ebn0_db", [40, 60, 200])
def test_no_errors_appear_at_high_snr(ebn0_db):
    link = OstbcLink(rx=2, modulation="256qam")
    assert not any(o.errors.any() for o in run_batch(link, [FLOAT, FIXED], 1, ebn0_db, 0, 100))


@pytest.mark.parametrize("engines", [FLOAT, FIXED], ids=lambda engines: engines.kind)
def test_the_output_does_not_depend_on_how_the_input_is_cut(engines):
    params = OstbcParams(rx=2, modulation="16qam")
    beats = cases(params, 100, np.random.default_rng(1))["typical"]
    engine = engines.open_raw(params)
    assert_same_beats(in_pieces(engine, beats), engine.process(beats))


def test_any_symbols_come_out_weighted_by_their_snr():
    channel, rng = OstbcChannel(rx=2), np.random.default_rng(1)
    symbols = np.exp(2j * np.pi * rng.random((3, 9999)))
    z, g = channel.combined(channel.send_symbols(symbols, 0.7, rng))
    assert np.mean(abs(z - g * symbols) ** 2 / g) == pytest.approx(1, rel=0.03)
    assert np.mean(g) == pytest.approx(8 * 2 / 0.7, rel=0.03)


def test_contradictory_settings_are_refused():
    with pytest.raises(InputError, match="rx_lanes must be at most rx"):
        AlamoutiParams(rx=2, rx_lanes=3)
    with pytest.raises(InputError, match="tx must be one of 1, 2, 4, 8"):
        OstbcParams(tx=3)
