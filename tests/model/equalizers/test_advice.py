"""Each warning of the equalizers' links is true, and its cure works."""

import warnings

import numpy as np
import pytest

from rxcores.model import catalogue
from rxcores.model.channels.dispersive import THESIS_CHANNELS
from rxcores.model.core import FIXED
from rxcores.model.errors import InputWarning

DUOBINARY_DFE = {"channel": "duobinary", "feedback_taps": 2}
TRACKED = {"carrier_offset": 0.002, "track_carrier": True}


def parse(name, settings):
    return catalogue.link(name).load("link").parse(settings)


def quiet_ber(link):
    trial = link.transmit(35, 16, np.random.default_rng(1))
    return link.receive(trial, FIXED).errors.sum() / trial.bits.size


@pytest.mark.parametrize(
    ("name", "settings", "words", "cure"),
    [
        ("wl-lms", {"step": 2**-5}, "stability bound", {"step": 2**-11}),
        ("wl-lms", {"taps": 1}, "Raise taps", {"taps": 4}),
        ("wl-lms", {"channel": "duobinary"}, "feedback_taps", DUOBINARY_DFE),
        ("wl-lms", DUOBINARY_DFE | {"step": 2**-7}, "stability bound", DUOBINARY_DFE),
        ("wl-lms", DUOBINARY_DFE | {"training": 100}, "Raise training", DUOBINARY_DFE),
        ("wl-lms", {"leakage": 2**-8}, "Lower leakage", {"leakage": 2**-14}),
        ("wl-lms", {"training": 8}, "Raise training", {"training": 4000}),
        ("wl-lms", {"carrier_offset": 0.002}, "Set track_carrier=true", TRACKED),
        ("wl-lms", TRACKED | {"carrier_offset": 0.3}, "carrier_offset=0.3", TRACKED),
        ("wl-lms", TRACKED | {"phase_noise": 0.1}, "phase_noise=0.1", TRACKED),
        ("wl-lms", {"carrier_drift": 1e-6}, "takes the offset to", {"carrier_drift": 1e-10}),
        ("wl-lms", {"phase_noise": 0.02}, "phase_noise=0.02", {"phase_noise": 0.001}),
        (
            "wl-lms",
            {"modulation": "64oqam", "iq_phase_deg": 20},
            "Balance the rails",
            {"modulation": "8pam", "iq_phase_deg": 20},
        ),
        ("wl-lms", {"weight_width": 5}, "rxcores tune", {"weight_width": 10}),
        ("fepll", {"step": 2**-6}, "stability bound", {"step": 2**-13}),
        ("fepll", {"taps": 1}, "Raise taps", {"taps": 4}),
        ("fepll", {"step": 2**-22}, "Raise settling or step", {"step": 2**-14}),
        ("blind", {"step": 2**-22}, "Raise settling or step", {"step": 2**-12}),
    ],
)
def test_a_warning_is_true_and_its_cure_works(name, settings, words, cure):
    with pytest.warns(InputWarning, match=words) as heard:
        link = parse(name, settings)
        assert quiet_ber(link) > 5e-3
    assert len(heard) == 1
    with warnings.catch_warnings(action="error"):
        assert quiet_ber(parse(name, cure)) < 1e-3


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["wl-lms", "fepll", "blind"])
def test_no_named_channel_brings_a_warning(name):
    for channel in THESIS_CHANNELS:
        assert parse(name, {"channel": channel}).channel == channel


def test_ber_warns_once(rxcores):
    ran = rxcores("ber wl-lms --ebn0 10,20 --set taps=1 --jobs 1")
    assert (ran.status, ran.err.count("even the best filter")) == (0, 1)
