import dataclasses
import pickle
from pathlib import Path

import numpy as np
import pytest

from rxcores.model.core import FIXED, FLOAT
from rxcores.model.errors import InputError
from rxcores.model.semiblind.link import SemiBlindLink


def run(link, ebn0_db, frames, engines=FLOAT):
    return link.receive(link.transmit(ebn0_db, frames, np.random.default_rng(1)), engines)


@pytest.mark.parametrize("engines, loss_db, frames", [(FLOAT, 0, 6), (FIXED, 0.4, 2)])
@pytest.mark.parametrize(
    "channel, snr_db, block, pilots", [("two-tap", 0.8, 16384, 163), ("five-tap", 2.3, 9997, 300)]
)
def test_it_decodes_where_souza_does(channel, snr_db, block, pilots, engines, loss_db, frames):
    link = SemiBlindLink(channel=channel)
    assert (link.k + link.pilots, link.pilots) == (block, pilots)
    outcome = run(link, link.ebn0_of_source_snr(snr_db + loss_db), frames, engines)
    assert outcome.errors.mean() / link.k < 1e-4
    assert outcome.tallies["joint_iterations"] < 12 * frames


def test_below_capacity_it_fails_and_does_not_stop_early():
    outcome = run(SemiBlindLink(k=4000, iterations=8), -1, 1)
    assert outcome.errors[0] > 400
    assert outcome.tallies["joint_iterations"] == 8


def test_all_the_energy_is_charged():
    link = SemiBlindLink(k=300, pilots=100, receiver="preamble", channel="five-tap")
    trial = link.transmit(3, 60, np.random.default_rng(1))
    variance = trial[0].variance
    energy = np.mean([np.sum(sent.samples**2 - variance) for sent in trial])
    assert energy / link.k / (2 * variance) == pytest.approx(10**0.3, rel=0.06)


def test_the_receiver_looks_at_nothing_but_the_samples():
    link = SemiBlindLink(k=1000)
    trial = link.transmit(4, 2, np.random.default_rng(1))
    hidden = [dataclasses.replace(t, bits=1 - t.bits, taps=None, variance=None) for t in trial]
    honest, misled = link.receive(trial, FLOAT), link.receive(hidden, FLOAT)
    assert honest.tallies == misled.tallies
    np.testing.assert_array_equal(misled.errors, link.k - honest.errors)


@pytest.mark.parametrize(
    "settings",
    [
        {"receiver": "preamble"},
        {"receiver": "known-channel"},
        {"receiver": "blind"},
        {"receiver": "blind", "constraint": False},
        {"start": "zero", "constraint": False},
        {"algorithm": "max-log"},
        {"channel": "awgn"},
        {"taps": 8, "pilots": 100},
    ],
    ids=str,
)
def test_every_receiver_decodes_a_good_channel(settings):
    link = pickle.loads(pickle.dumps(SemiBlindLink(k=1500, **settings)))
    assert not run(link, 4, 4).errors.any()


def test_the_blind_receiver_recovers_from_either_sign():
    link = SemiBlindLink(k=2000, receiver="blind")
    (sent,) = link.transmit(3, 1, np.random.default_rng(1))
    receiver = link.open_receiver(FLOAT)
    estimate = link.start_up(receiver, sent)[-1]
    for each in (estimate, estimate.negated()):
        np.testing.assert_array_equal(link.decode(receiver, sent.samples, each).bits, sent.bits)


@pytest.mark.parametrize("engines", [FLOAT, FIXED])
@pytest.mark.parametrize("ebn0_db", [30, 200])
def test_it_survives_having_no_noise(ebn0_db, engines):
    link = SemiBlindLink(k=500, pilots=50, channel="five-tap")
    assert not run(link, ebn0_db, 3, engines).errors.any()


@pytest.mark.slow
def test_rtl_counts_the_errors_and_iterations_of_the_model(rxcores):
    line = "ber semi-blind --set k=400 --set iterations=4 --ebn0 0,4 --max-bits 1200 --jobs 1"
    fixed, rtl = (c["points"] for c in rxcores(f"{line} --engine fixed,rtl --json").json["curves"])
    assert fixed == rtl
    assert fixed[0]["bit_errors"] > 0


def test_a_file_gives_the_channel():
    Path("my taps.txt").write_text("3\n0\n-4\n")
    link = SemiBlindLink(channel="my taps.txt", k=1000)
    np.testing.assert_allclose(link.response, [0.6, 0, -0.8])
    assert not run(link, 5, 2).errors.any()
    Path("complex.txt").write_text("1\n1j\n")
    with pytest.raises(InputError, match="real channel"):
        SemiBlindLink(channel="complex.txt")


@pytest.mark.parametrize(
    "settings, words",
    [
        ("--set taps=14", "8192 states"),
        ("--set taps=10", "Lower k or taps"),
        ("--set k=10**12", "k must be"),
        ("--set pilots=0", "receiver=blind"),
        ("--set receiver=blind --set pilots=5", "pilots=0"),
        ("--set channel=two-taps", "Did you mean 'two-tap'"),
        ("--set taps=8 --engine fixed", "--engine float"),
    ],
)
def test_bad_settings_are_refused(rxcores, settings, words):
    rxcores(f"ber semi-blind {settings}").assert_refused(words)
