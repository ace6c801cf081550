"""The coded links that the claims compare, on the source's SNR."""

import math
from dataclasses import dataclass

import numpy as np

from ....model.core import Engines
from ....model.montecarlo.counts import Counts
from ....model.settings import setting
from ....model.spacetime.channel import Reception
from ....model.systems.stbc_turbo import StbcTurboLink
from ..estimates import Estimate, snr_for
from ..lab import CountsCurve, Lab
from .uncoded import SNR_OVER_EBN0

READ_AT = 1e-3
_WORD_ERRORS = 100
_MOST_BITS = 5e6


@dataclass(frozen=True)
class Curve:
    """It is run upward from ``first_snr``, where the BER is still above ``READ_AT``."""

    label: str
    link: StbcTurboLink
    first_snr: float
    step: float = 0.25

    @property
    def ebn0_minus_snr(self) -> float:
        """The source charges the nominal rate, so the tails' energy comes on top."""
        codec = self.link.codec
        assert codec
        return 10 * math.log10(1 / codec.rate / round(1 / codec.rate)) - SNR_OVER_EBN0

    def at(self, lab: Lab, snr: float, most_bits: float = _MOST_BITS) -> Counts:
        return lab.point(self.link, snr + self.ebn0_minus_snr, _WORD_ERRORS, most_bits)

    def counts(self, lab: Lab, floor: float = READ_AT) -> CountsCurve:
        """Down to the first point at or below the BER ``floor``."""
        counts = {}
        for snr in (self.first_snr + self.step * np.arange(16)).tolist():
            counts[snr] = self.at(lab, snr)
            if floor < READ_AT and counts[snr].frame_errors < 20:
                counts[snr] = self.at(lab, snr, 200 / floor)
            if counts[snr].ber <= floor:
                break
        return counts

    def snr(self, lab: Lab, ber: float = READ_AT) -> Estimate:
        return snr_for(self.counts(lab, ber), ber)


def _turbo(tx: int, rx: int, first_snr: float, note: str = "", **settings: object) -> Curve:
    link = StbcTurboLink.parse({"tx": tx, "rx": rx, "scale": 1, "early_stop": True} | settings)
    rate = "1/3" if link.puncture == "none" else link.puncture
    name = "log-MAP" if link.algorithm == "map" else "max-log"
    return Curve(f"{tx}x{rx}, rate {rate}, {name}{note}", link, first_snr)


LOG_MAP = _turbo(1, 1, 4.5, algorithm="map")
MAX_LOG = _turbo(1, 1, 4.75)
LONGER = _turbo(1, 1, 4.75, ", 20 iterations", iterations=20)
HALF_RATE = _turbo(1, 1, 6.5, puncture="1/2")
ALAMOUTI = _turbo(2, 1, 4.25)
ALAMOUTI_HALF_RATE = _turbo(2, 1, 5.25, puncture="1/2")
FOUR_SENDERS = _turbo(4, 1, 4.0)
EIGHT_SENDERS = _turbo(8, 1, 3.8)
EIGHT_RECEIVERS = _turbo(1, 8, -5.35)
EIGHT_RECEIVERS_LOG_MAP = _turbo(1, 8, -5.7, algorithm="map")
SOFT_VITERBI = Curve("Viterbi (7,5), soft", StbcTurboLink(tx=1, code="7,5"), 6, 2)
HARD_VITERBI = Curve("Viterbi (7,5), hard", StbcTurboLink(tx=1, code="7,5", hard=True), 6, 2)
EIGHT_STATES = Curve("Viterbi (13,15), soft", StbcTurboLink(tx=1, code="13,15"), 6, 2)


@dataclass(frozen=True, kw_only=True)
class ConstantReliability(StbcTurboLink):
    """The source's rule: divide the fading out, and multiply by Lc = 4 a R Eb/N0."""

    a: float = setting(0.125, "The amplitude that Lc assumes", low=0, high=16)

    def llrs(self, reception: Reception, engines: Engines) -> np.ndarray:
        exact, (_, power) = super().llrs(reception, engines), self.combined(reception)
        weight = power.repeat(self.constellation.bits, axis=1)[:, : reception.length]
        return exact * (self.a * power.mean() / weight)
