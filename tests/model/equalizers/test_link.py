"""With default settings: float near the MMSE equalizer, and fixed near float, at BER 1e-3."""

import numpy as np
import pytest
from scipy.optimize import brentq

from rxcores.model.channels.dispersive import THESIS_CHANNELS
from rxcores.model.core import FIXED, FLOAT
from rxcores.model.equalizers.links.wl_lms import WlLmsLink
from rxcores.model.montecarlo.curves import crossing
from rxcores.model.montecarlo.runner import StopRule
from support import measured_channel, sweep


def losses(link):
    """Float against the MMSE equalizer, and fixed against float, in dB."""
    ideal = brentq(lambda x: link.bound(x) - 1e-3, 0, 40, xtol=0.01)
    points = [round(ideal + offset, 2) for offset in (-0.4, 0.8)]
    counts = sweep(link, [FLOAT, FIXED], points, StopRule(errors=10**6, max_bits=2 * 10**6), jobs=1)
    in_float, in_fixed = (
        crossing({x: at[kind].ber for x, at in counts.items()}, 1e-3) for kind in ("float", "fixed")
    )
    return in_float - ideal, in_fixed - in_float


@pytest.mark.parametrize("channel", THESIS_CHANNELS)
def test_on_the_thesis_s_channels(channel):
    adaptation, quantization = losses(WlLmsLink(channel=channel))
    assert -0.15 < adaptation < 0.5
    assert abs(quantization) < 0.1


@pytest.mark.slow
@pytest.mark.parametrize("decimation", [8, 16])
@pytest.mark.parametrize("number", [0, 20, 40, 60, 80, 100])
def test_on_measured_channels(number, decimation):
    taps = measured_channel(number, decimation)
    np.savetxt("channel.txt", np.c_[taps.real, taps.imag], delimiter=", ")
    link = WlLmsLink(channel="channel.txt")
    if link.bound(30) > 1e-3:
        # Eight taps are too few here: even their optimum runs into a floor near the rate asked.
        link = link.replace(taps=24)
    adaptation, quantization = losses(link)
    assert -0.15 < adaptation < 0.5
    assert abs(quantization) < 0.1
