import numpy as np
import pytest

from rxcores import flows
from rxcores.model.arithmetic.whole import ceil_div
from rxcores.model.channels.markov import envelope_chain
from rxcores.model.core import FIXED, FLOAT
from rxcores.model.montecarlo.curves import loss
from rxcores.model.wavelet import hamming, hidden_markov
from rxcores.model.wavelet.detectors import Constellation
from rxcores.model.wavelet.link import WaveletLink


def measured(ebn0_db, bits, engines=FLOAT, **settings):
    link, rng = WaveletLink(**settings), np.random.default_rng(1)
    batches = ceil_div(int(bits), link.k * link.batch_frames)
    trials = (link.transmit(ebn0_db, link.batch_frames, rng) for _ in range(batches))
    return np.mean([link.receive(trial, engines).errors for trial in trials]) / link.k


@pytest.mark.parametrize(
    "settings",
    [{}, {"matrix": "2x8"}, {"matrix": "4x16", "tx": 2}, {"detector": "iterative"}],
)
def test_on_awgn_it_equals_bpsk(settings):
    assert measured(4, 5e5, system="w0", **settings) == pytest.approx(1.25e-2, rel=0.05)


@pytest.mark.parametrize(("detector", "ebn0_db"), [("lmmse", 15), ("iterative", 9.5)])
def test_it_reaches_one_error_in_ten_thousand_on_rayleigh_fading(detector, ebn0_db):
    assert 0 < measured(ebn0_db, 4e6, detector=detector) < 1e-4


def test_fixed_point_loses_at_most_a_fifth_of_a_decibel():
    curves = [{x: measured(x, 2e6, engines) for x in (11.5, 13)} for engines in (FLOAT, FIXED)]
    assert 0 < loss(*curves)[0] < 0.2


@pytest.mark.parametrize("tx", [1, 2])
def test_the_uncoded_baseline_meets_its_closed_form(tx):
    theory = WaveletLink(system="b0", tx=tx).bound(8)
    assert measured(8, 5e5, system="b0", tx=tx) == pytest.approx(theory, rel=0.05)


@pytest.mark.parametrize("tx", [1, 2])
def test_an_estimation_error_acts_as_noise(tx):
    # Given its estimate, a gain is Gaussian about a fraction of it, which gives a closed form.
    n0, error = 0.1, 0.2
    known = 1 / (1 + error)
    theory = WaveletLink(system="b0", tx=tx).bound(10 * np.log10(known / (n0 + 1 - known)))
    rate = measured(10, 5e5, system="b0", tx=tx, estimation_error=error / n0)
    assert rate == pytest.approx(theory, rel=0.05)


@pytest.mark.parametrize("interleaver", ["block", "random"])
def test_an_interleaver_breaks_up_slow_fades(interleaver):
    slow = {"channel": "block", "coherence": 64}
    assert measured(12, 3e5, interleaver=interleaver, **slow) < measured(12, 3e5, **slow) / 3


# Error rates of an independent program written from the source, on the source's SNR.
@pytest.mark.parametrize(
    ("settings", "uncharged_db", "snr_db", "rate"),
    [
        ({"system": "w1"}, 0, 15, 7.4e-3),
        ({"system": "w1", "matrix": "4x16"}, 0, 10, 3.2e-2),
        ({"system": "w1", "detector": "map"}, 0, 16, 1e-3),
        ({"system": "w2"}, 3.0, 15, 4.1e-3),
        ({"system": "w2", "matrix": "4x16", "channel": "jakes"}, 6.0, 10, 3.4e-2),
        ({"system": "w2", "detector": "posterior-mean"}, 3.0, 9.7, 1e-3),
        ({"system": "w3"}, 8.5, 10, 1.5e-2),
        ({"system": "w3", "channel": "jakes"}, 8.5, 5, 4.9e-2),
        ({"system": "w3", "matrix": "4x16", "tx": 2}, 11.5, 5, 1.4e-2),
        ({"system": "b1"}, 4.8, 5, 3.2e-2),
    ],
)
def test_the_sources_systems_on_true_ebn0(settings, uncharged_db, snr_db, rate):
    assert WaveletLink(**settings).ebn0_minus_snr == pytest.approx(uncharged_db, abs=0.06)
    assert measured(snr_db + uncharged_db, 4e5, **settings) == pytest.approx(rate, rel=0.25)


def test_constellations_are_cut_where_the_source_cuts_them():
    assert [Constellation(terms, 0).top for terms in (4, 8, 16, 128, 512)] == [4, 8, 14, 40, 76]
    turned = Constellation(4, 60)
    assert turned.probabilities @ abs(turned.points) ** 2 == pytest.approx(1)
    assert turned.points[2:] == pytest.approx([0, 1, 2 * np.exp(1j * np.pi / 3)])


@pytest.mark.parametrize("matrix", ["2x8", "4x16"])
def test_the_nine_hamming_words_come_as_often_as_the_source_says(matrix):
    values = np.random.default_rng(1).choice([-1, 1], (1, 40_000))
    wavelet = WaveletLink(matrix=matrix).wavelet
    sent = hamming.encode(wavelet, values)
    shares = (sent.reshape(-1, 1, 7) == hamming.WORDS).all(axis=2).mean(axis=0)
    assert 16 * shares == pytest.approx([4, 1, 1, 2, 2, 2, 2, 1, 1], abs=0.15)
    assert (hamming.decode(wavelet, 1.0 - 2 * sent) == wavelet.columns * values).all()


# Silveira (2002), in millionths: erasure and error in states 0 and 1; moves 0-1, 1-0, 1-2 and 2-1.
@pytest.mark.parametrize(
    ("snr_db", "events", "moves"),
    [
        (0, [146590, 239463, 88314, 91099], [16883, 9428, 7934, 21564]),
        (5, [111575, 146988, 19122, 12504], [16460, 6807, 2968, 31622]),
        (10, [102899, 127936, 5359, 3044], [29413, 3741, 1519, 35071]),
        (15, [100453, 119901, 1910, 1066], [51608, 2680, 4104, 20252]),
        (20, [93782, 114201, 1087, 621], [88486, 2871, 11130, 20039]),
    ],
)
def test_the_hidden_markov_channel_has_the_sources_tables(snr_db, events, moves):
    chances = hidden_markov.event_probabilities(snr_db)
    assert 1e6 * chances[:2, 1:].ravel() == pytest.approx(events, abs=6000)
    chain = envelope_chain(hidden_markov.edges_at(snr_db), 100 / 24300)
    assert 1e6 * chain.transitions[[0, 1, 1, 2], [1, 0, 2, 1]] == pytest.approx(moves, rel=0.1)


@pytest.mark.parametrize("system", ["wcc", "w1", "w2", "w3", "b0", "b1"])
def test_extreme_noise_and_none(system):
    assert measured(-30, 1, system=system, k=256) == pytest.approx(0.5, abs=0.1)
    assert measured(90, 1, system=system, k=256, channel="awgn") == 0


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("ber wavelet --set matrix=2x129", "2x128"),
        ("ber wavelet --set k=100", "at least 128"),
        ("ber wavelet --set k=10**12", "k must be"),
        ("ber wavelet --set system=w3 --set k=2^20", "Lower k"),
        ("ber wavelet --set system=w3 --set matrix=2x128", "2x8 or 4x16"),
        ("ber wavelet --set system=w2 --set tx=1", "tx=2"),
        ("ber wavelet --set system=b1 --set interleaver=block", "interleaver=none"),
        ("ber wavelet --set twist=30", "detector of levels"),
        ("ber wavelet --set detector=iterative --engine fixed", "--engine float"),
        ("export wavelet --set system=w2", "only in float"),
    ],
)
def test_bad_settings_are_refused(rxcores, line, words):
    rxcores(line).assert_refused(words)


@pytest.mark.slow
def test_reproduce_measures_claims_that_hold_and_that_do_not():
    claims = flows.reproduce("wavelet", only=["w0", "w3-2x8-one-antenna"], jobs=1)["claims"]
    assert [claim["holds"] for claim in claims] == [True, False]
