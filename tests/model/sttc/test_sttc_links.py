import pickle

import numpy as np
import pytest

from rxcores.model.core import FLOAT
from rxcores.model.sttc.codes import CODES
from rxcores.model.sttc.link import SttcEmLink, SttcMarkovLink

LINKS = [
    *(SttcEmLink(code=code, rx=2) for code in CODES),
    SttcEmLink(taps=3, k=33, rx=2),
    SttcEmLink(receiver="separate", rx=2),
    SttcEmLink(receiver="separate", known_channel=True, k=1),
    SttcMarkovLink(receiver="em"),
    SttcMarkovLink(receiver="em", doppler=0),
    SttcMarkovLink(receiver="known-channel"),
]


def ber(link, ebn0_db, frames):
    trial = link.transmit(ebn0_db, frames, np.random.default_rng(1))
    return link.receive(trial, FLOAT).errors.mean() / link.k


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("ebn0_db", [40, 200])
@pytest.mark.parametrize("link", LINKS, ids=lambda link: str(list(link.as_dict().values())))
def test_without_noise_there_are_no_errors(link, ebn0_db):
    assert ber(pickle.loads(pickle.dumps(link)), ebn0_db, 8) == 0


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("receiver, ebn0_db", [("markov", 200), ("markov-published", 16)])
def test_the_markov_receiver_tracks_the_fading(receiver, ebn0_db):
    link = SttcMarkovLink(receiver=receiver)
    assert ber(link, ebn0_db, 15) < 0.01
    assert 0.3 < ber(link, -100, 2) < 0.7


@pytest.mark.parametrize("link", [SttcEmLink(rx=2), SttcMarkovLink(receiver="em")])
def test_pilots_tail_and_both_antennas_are_charged(link):
    trial = link.transmit(6, 2000, np.random.default_rng(1))
    energy = (np.mean(np.abs(trial.samples) ** 2) - trial.n0) * link.frame.steps
    assert energy / link.k / trial.n0 == pytest.approx(10**0.6, rel=0.04)


def test_echoes_give_diversity_and_estimating_them_costs():
    known, flat = (SttcEmLink(known_channel=True, taps=taps) for taps in (2, 1))
    assert ber(known, 11, 1500) < ber(SttcEmLink(), 11, 1500) < ber(flat, 11, 1500)


@pytest.mark.parametrize("name", ["sttc-em", "sttc-markov"])
def test_the_defaults_run_from_the_command_line(rxcores, name):
    (curve,) = rxcores(f"ber {name} --ebn0 2 --errors 3 --jobs 1 --json").json["curves"]
    assert curve["engine"] == "float"
    assert 0.01 < curve["points"][0]["ber"] < 0.5


@pytest.mark.parametrize(
    "line, words",
    [
        ("sttc-em --set taps=6", "8192 states"),
        ("sttc-em --set taps=64 --set receiver=separate", "2^252 states"),
        ("sttc-em --set k=10**6", "Lower k"),
        ("sttc-em --set pilots=3", "4 or more"),
        ("sttc-em --set pilots=10 --set receiver=separate", "14 or more"),
        ("sttc-em --engine fixed", "--engine float"),
        ("sttc-markov --set phases=16", "16384 states"),
        ("sttc-markov --set phases=7", "even"),
        ("sttc-markov --set doppler=0.2", "too fast"),
        ("sttc-markov --set k=10000", "Lower k"),
        ("sttc-markov --set k=10000 --set receiver=em", "limit is 2048"),
    ],
)
def test_bad_settings_are_refused(rxcores, line, words):
    rxcores(f"ber {line}").assert_refused(words)
