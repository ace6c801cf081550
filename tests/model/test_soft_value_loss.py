"""Behind any modulation, the decoders' default words keep the weak bits and lose little."""

import numpy as np
import pytest

from rxcores.model import catalogue
from rxcores.model.codes.convolutional import PRESETS
from rxcores.model.constellations.modulation import MODULATIONS
from rxcores.model.core import FIXED, FLOAT
from rxcores.model.viterbi.link import ViterbiLink

VITERBI_LOSS_DB = {"awgn": 0.25, "rayleigh": 0.6}
# One name for each; inverting an output changes no error rate.
DISTINCT_PRESETS = {
    (preset.generators.replace("~", ""), preset.puncture): name for name, preset in PRESETS.items()
}
DISTINCT_MODULATIONS = {modulation: name for name, modulation in MODULATIONS.items()}


def ber(link, ebn0_db, engines, bits):
    """The same bits, gains and noise at every Eb/N0 and on every engine."""
    rng, frames = np.random.default_rng(1), min(link.batch_frames, bits // link.frame_bits)
    batches = bits // (frames * link.frame_bits)
    trials = (link.transmit(ebn0_db, frames, rng) for _ in range(batches))
    return np.mean([link.receive(each, engines).errors.mean() for each in trials]) / link.frame_bits


def where_float_reaches_1e_3(link):
    low, high = 0, 32
    for bits in [20_000] * 4 + [300_000] * 4:
        middle = (low + high) / 2
        low, high = (middle, high) if ber(link, middle, FLOAT, bits) > 1e-3 else (low, middle)
    return (low + high) / 2


def assert_loses_at_most(link, decibels, ebn0_db, bits):
    """Long bursts make a short run uncertain, so one that looks bad is settled by a longer one."""
    for length in (bits, 8 * bits):
        exact = ber(link, ebn0_db, FLOAT, length)
        assert 2e-4 < exact < 5e-3
        if (fixed := ber(link, ebn0_db + decibels, FIXED, length)) <= exact:
            return
    pytest.fail(
        f"{link.modulation}: fixed has {fixed:.2g}, {decibels} dB after float's {exact:.2g}"
    )


@pytest.mark.parametrize(
    ("channel", "code", "modulation", "ebn0_db"),
    [
        ("awgn", "gsm", "256qam", 11.1),
        ("awgn", "802.11a", "256qam", 10.25),
        ("awgn", "lte", "256qam", 8),
        ("awgn", "802.11a-3/4", "64qam", 10.25),
        ("awgn", "dvb-s-7/8", "256qam", 16),
        ("rayleigh", "dvb-s-3/4", "64qam", 17.75),
        ("rayleigh", "802.11a-3/4", "256qam", 21.75),
        ("rayleigh", "dvb-s-5/6", "256qam", 23.75),
        ("rayleigh", "dvb-s-7/8", "256qam", 25.5),
    ],
)
def test_viterbi_in_its_worst_cases(channel, code, modulation, ebn0_db):
    link = ViterbiLink(code=code, modulation=modulation, channel=channel)
    assert_loses_at_most(link, VITERBI_LOSS_DB[channel], ebn0_db, 2_000_000)


@pytest.mark.slow
@pytest.mark.parametrize("channel", VITERBI_LOSS_DB)
@pytest.mark.parametrize("code", DISTINCT_PRESETS.values())
def test_viterbi_behind_every_modulation_with_every_preset(channel, code):
    for modulation in DISTINCT_MODULATIONS.values():
        link = ViterbiLink(code=code, modulation=modulation, channel=channel)
        ebn0_db = where_float_reaches_1e_3(link)
        assert_loses_at_most(link, VITERBI_LOSS_DB[channel], ebn0_db, 2_000_000)


@pytest.mark.parametrize(
    ("name", "settings", "ebn0_db"),
    [
        ("turbo", {"k": 1024, "puncture": "1/2"}, 9),
        ("ldpc", {}, 10.25),
        ("bcjr", {}, 11),
        ("stbc-turbo", {"code": "dvb-s-7/8", "rx": 4}, 10.75),
        ("qostbc-ldpc", {}, 6.5),
    ],
)
def test_the_other_decoders_behind_256_qam(name, settings, ebn0_db):
    link = catalogue.link(name).load("link")(modulation="256qam", **settings)
    assert_loses_at_most(link, 0.2, ebn0_db, 300_000)
