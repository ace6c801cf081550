"""Claims on Viterbi and turbo decoding."""

import dataclasses
import itertools
from collections.abc import Callable
from typing import Any

import numpy as np

from ....model.core import FLOAT
from ....model.turbo.code import TurboCode
from ....model.turbo.iterate import iterate
from ....model.turbo.qpp import qpp_interleaver
from ..claim import Claim, Finding, Plot, judged
from ..estimates import Estimate, ber_of, listed
from ..lab import Lab, draw_bers
from ..verdicts import WHOLE_DB, above, gain_of
from . import curves
from .curves import ConstantReliability, Curve
from .uncoded import required_snr

_AMPLITUDES = (1 / 8, 1 / 4, 1 / 2, 1)
_RELIABILITY_SNR = 6.0
_TENTH_DB = 0.1
_IN_TENTHS = "0.1 dB: the finest step that the source reads off its turbo curves"
_IN_WHOLE_DB = "0.5 dB: the source gives whole decibels"


def _plot(key: str, caption: str, *shown: Curve) -> Plot:
    def draw(lab: Lab, axes: Any) -> None:
        draw_bers(axes, {curve.label: curve.counts(lab) for curve in shown})

    return Plot(key=key, caption=caption, draw=draw)


def _gaps(published: float, precision: float, *rising: Curve) -> Callable[[Lab], Finding]:
    """How much more SNR each curve needs than the one before."""

    def measure(lab: Lab) -> Finding:
        gaps = [worse.snr(lab) - better.snr(lab) for better, worse in itertools.pairwise(rising)]
        checks = (gain_of(gap, published, precision) for gap in gaps)
        return judged(f"{listed(gaps, '.2f')} dB", *checks)

    return measure


def _same_llrs(lab: Lab) -> Finding:
    curve = curves.LOG_MAP
    trial = curve.link.transmit(curve.first_snr + curve.ebn0_minus_snr, 20, lab.rng(1))
    code = TurboCode(qpp_interleaver(curve.link.k))
    worst = max(
        np.ptp([iterate(code, llrs, 6, algorithm=name)[0] for name in ("map", "log-map")], 0).max()
        for llrs in curve.link.llrs(trial.reception, FLOAT)
    )
    return Finding(f"LLRs differ by {worst:.0e} at most after 3 iterations", bool(worst <= 1e-6))


def _coding_gain(lab: Lab) -> Finding:
    gain = Estimate(required_snr(1, 1)) - curves.LOG_MAP.snr(lab, 1e-5)
    return judged(f"{gain:.1f} dB at BER 1e-5 (rate 1/3, log-MAP)", gain_of(gain, 40, 5))


def _ordering(lab: Lab) -> Finding:
    turbo, eight, soft, hard = (curve.snr(lab) for curve in _DECODERS)
    return judged(
        f"turbo {turbo:.1f}, soft {soft:.1f} (8 states {eight:.1f}), hard {hard:.1f} dB",
        *(above(lead) for lead in (eight - turbo, soft - turbo, hard - soft)),
    )


def _reliability(lab: Lab) -> Finding:
    def ber(curve: Curve) -> Estimate:
        return ber_of(curve.at(lab, _RELIABILITY_SNR, 1e6))

    links = (ConstantReliability.taken_from(curves.LOG_MAP.link, a=a) for a in _AMPLITUDES)
    eighth, *others = (ber(dataclasses.replace(curves.LOG_MAP, link=link)) for link in links)
    exact, best = ber(curves.LOG_MAP), min(other.value for other in others)
    return judged(
        f"BER at 6 dB: {eighth.value:.2g}; {best:.2g} at best for a = 1/4 to 1;"
        f" {exact.value:.2g} with exact LLRs",
        *(above(other - eighth) for other in (*others, exact)),
    )


_DECODERS = curves.HALF_RATE, curves.EIGHT_STATES, curves.SOFT_VITERBI, curves.HARD_VITERBI
_SENDERS = curves.EIGHT_SENDERS, curves.FOUR_SENDERS, curves.ALAMOUTI
_RECEIVERS = curves.EIGHT_RECEIVERS_LOG_MAP, curves.EIGHT_RECEIVERS
_ONE_ANTENNA = _plot(
    "one-antenna",
    "Turbo decoding with one antenna at each end",
    *(curves.LOG_MAP, curves.MAX_LOG, curves.LONGER, curves.HALF_RATE),
)
_SPACE_TIME = _plot(
    "space-time", "Turbo decoding behind space-time codes", *_SENDERS, curves.ALAMOUTI_HALF_RATE
)

CLAIMS = (
    Claim(
        key="map",
        claim="MAP and log-MAP perform alike",
        published="the same curves",
        tolerance="LLRs within 1e-6: rounding only",
        measure=_same_llrs,
    ),
    Claim(
        key="log-map",
        claim="Log-MAP beats max-log-MAP at 1x1",
        published="about 0.3 dB",
        tolerance=_IN_TENTHS,
        measure=_gaps(0.3, _TENTH_DB, curves.LOG_MAP, curves.MAX_LOG),
        plot=_ONE_ANTENNA,
    ),
    Claim(
        key="log-map-8",
        claim="That gap vanishes with 6 or more receive antennas (run at 1x8)",
        published="0 dB",
        tolerance=_IN_TENTHS,
        measure=_gaps(0, _TENTH_DB, *_RECEIVERS),
        plot=_plot("eight-receivers", "Turbo decoding with eight receive antennas", *_RECEIVERS),
        cause="More antennas only average the fading out, and max-log loses as much without it.",
    ),
    Claim(
        key="half-rate",
        claim="Rate 1/2 needs more SNR than rate 1/3 at 1x1",
        published="about 2 dB",
        tolerance=_IN_WHOLE_DB,
        measure=_gaps(2, WHOLE_DB, curves.MAX_LOG, curves.HALF_RATE),
        plot=_ONE_ANTENNA,
    ),
    Claim(
        key="half-rate-stbc",
        claim="Rate 1/2 needs more SNR than rate 1/3 with a space-time code (run at 2x1)",
        published="about 1 dB",
        tolerance=_IN_WHOLE_DB,
        measure=_gaps(1, WHOLE_DB, curves.ALAMOUTI, curves.ALAMOUTI_HALF_RATE),
        plot=_SPACE_TIME,
    ),
    Claim(
        key="senders",
        claim="With turbo coding more transmit antennas gain little: 8 over 4, and 4 over 2",
        published="about 0.25 dB",
        tolerance=_IN_TENTHS,
        measure=_gaps(0.25, _TENTH_DB, *_SENDERS),
        plot=_SPACE_TIME,
    ),
    Claim(
        key="coding-gain",
        claim="Gain of turbo coding at 1x1",
        published="about 40 dB",
        tolerance="5 dB: the source gives one digit, for both rates",
        measure=_coding_gain,
    ),
    Claim(
        key="ordering",
        claim="At rate 1/2, soft Viterbi needs less SNR than hard, and turbo less than both",
        published="in that order",
        tolerance="An order",
        measure=_ordering,
        plot=_plot("decoders", "Rate 1/2 with one antenna at each end", *_DECODERS),
    ),
    Claim(
        key="iterations",
        claim="Gain from 10 to 20 iterations",
        published="none worth having",
        tolerance=_IN_TENTHS,
        measure=_gaps(0, _TENTH_DB, curves.LONGER, curves.MAX_LOG),
        plot=_ONE_ANTENNA,
    ),
    Claim(
        key="reliability",
        claim="The channel reliability Lc = 4 a R Eb/N0 works best with a constant a",
        published="a = 1/8",
        tolerance="An order: every other a does worse, as does the true fading amplitude",
        measure=_reliability,
        cause=(
            "A constant discards the fading weight, which the exact LLR carries with no tuning."
            " 1/8 may offset a scaling that the source does not state."
        ),
    ),
)
