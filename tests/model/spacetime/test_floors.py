"""Rough gains and narrow words: what they cost at high Eb/N0, and that the user is told."""

import re

import numpy as np
import pytest

from rxcores.flows.runs import link_for
from rxcores.model.core import FIXED
from rxcores.model.errors import InputWarning
from rxcores.model.systems.qostbc_ldpc import QostbcLdpcLink

quiet = pytest.mark.filterwarnings("error::rxcores.model.errors.InputWarning")


def errors(link, ebn0_db):
    trial = link.transmit(ebn0_db, 100_000 // link.frame_bits, np.random.default_rng(1))
    return link.receive(trial, FIXED).errors.sum()


@quiet
@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("stbc-turbo", {"rho": 0.77}),
        ("stbc-turbo", {"rho": 0.9, "code": "7,5"}),
        ("qostbc-ldpc", {"rho": 0.85}),
    ],
)
def test_where_the_errors_rise_a_warning_names_the_cure(name, settings):
    with pytest.warns(InputWarning, match="error_aware=true"):
        trusting = link_for(name, settings)
    cured = link_for(name, settings | {"error_aware": True})
    assert errors(trusting, 50) > 1.2 * min(errors(trusting, x) for x in (7, 10, 14))
    assert errors(cured, 50) <= errors(cured, 10) <= errors(trusting, 10)


@quiet
@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("alamouti", {"modulation": "qpsk", "rx": 2}),
        ("ostbc", {"gain_width": 9}),
        ("qostbc", {"modulation": "qpsk", "rx": 2}),
        ("stbc-turbo", {"code": "none", "modulation": "bpsk"}),
        ("stbc-turbo", {"code": "7,5", "hard": True, "modulation": "bpsk"}),
    ],
)
def test_where_only_signs_count_the_errors_fall_and_nothing_is_said(name, settings):
    link = link_for(name, settings | {"rho": 0.9})
    assert errors(link, 50) < errors(link, 15) < errors(link, 5)


@pytest.mark.parametrize(
    ("name", "settings", "words"),
    [
        ("alamouti", {"rho": 0.75, "modulation": "4pam"}, "rho=0.75 about"),
        ("qostbc", {"rho": 0.5, "error_aware": True}, "rho=0.5 about"),
        ("alamouti", {"gain_width": 4, "modulation": "qpsk"}, "gain_width=4 up to"),
        ("qostbc", {"metric_width": 10, "rx": 1}, "metric_width=10 up to"),
    ],
)
def test_a_high_floor_is_foretold(name, settings, words):
    with pytest.warns(InputWarning, match=words) as heard:
        link = link_for(name, settings)
    percent = float(re.search(r"([\d.]+)%", str(heard[0].message))[1])
    highest = max(errors(link, ebn0_db) for ebn0_db in (39, 40, 41, 42))
    assert highest / 1000 == pytest.approx(percent, rel=0.2)


@pytest.mark.filterwarnings("always")
def test_ber_says_it_once(rxcores):
    ran = rxcores("ber qostbc-ldpc --set rho=0.9 --ebn0 0,10 --max-bits 1e4 --jobs 1")
    assert (ran.status, ran.err.count("error_aware=true")) == (0, 1)


def test_a_script_that_builds_the_link_on_purpose_is_left_in_peace(recwarn):
    QostbcLdpcLink(rho=0.9).replace(rho=0.95)
    assert not recwarn.list
