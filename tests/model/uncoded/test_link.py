import pytest

from rxcores.model.core import FIXED, FLOAT
from rxcores.model.montecarlo.runner import StopRule
from rxcores.model.uncoded.link import UncodedLink
from support import assert_agrees, reference_curve, sweep

STOP = StopRule(errors=10**6, max_bits=400_000)


@pytest.mark.parametrize("channel", ["awgn", "rayleigh"])
@pytest.mark.parametrize("modulation", ["bpsk", "4pam", "8pam", "qpsk", "16qam", "64qam", "256qam"])
def test_the_closed_form_is_met(modulation, channel):
    link = UncodedLink(modulation=modulation, channel=channel)
    for ebn0_db, counts in sweep(link, [FLOAT, FIXED], [0, 7], STOP, jobs=1).items():
        for each in counts.values():
            assert_agrees(each.ber, each.bit_errors / link.burst_bits, link.bound(ebn0_db))


@pytest.mark.parametrize("name", ["16qam-awgn", "qpsk-awgn", "bpsk-rayleigh"])
def test_the_published_curve_is_met(name):
    modulation, channel = name.split("-")
    published = {
        x: row for x, row in reference_curve(f"uncoded-{name}.csv").items() if row["ber"] > 1e-4
    }
    link = UncodedLink(modulation=modulation, channel=channel)
    for ebn0_db, counts in sweep(link, [FLOAT], list(published)[::3], STOP, jobs=1).items():
        ours, theirs = counts["float"], published[ebn0_db]
        assert_agrees(ours.ber, ours.bit_errors, theirs["ber"], theirs["frame_errors"])
