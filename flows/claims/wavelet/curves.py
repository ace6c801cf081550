"""The curves behind the claims, each measured once and no further down than a claim reads it."""

import math
from dataclasses import dataclass
from typing import Any

from ....model.montecarlo.counts import Counts
from ....model.wavelet.link import WaveletLink
from ..claim import Plot
from ..estimates import Estimate, snr_for
from ..lab import Lab, draw_bers

_LAST_SNR = 45
_NEVER = 10**9  # frame errors: a point's size is set in bits


@dataclass(frozen=True)
class Curve:
    """From ``first`` dB up in steps of ``step``, until the BER is ``floor`` or less.

    Points aim at ``errors`` bit errors, with at least ``least`` bits: errors come in bursts.
    """

    label: str
    link: WaveletLink
    first: float
    step: float = 2.5
    floor: float = 1e-4
    errors: int = 1200
    least: float = 5e5
    true_ebn0: bool = False  # otherwise the axis is the source's SNR

    def counts(self, lab: Lab) -> dict[float, Counts]:
        return lab.once(_measure, self)

    def needs(self, lab: Lab, ber: float) -> Estimate:
        return snr_for(self.counts(lab), ber)


def _measure(lab: Lab, curve: Curve) -> dict[float, Counts]:
    offset = 0 if curve.true_ebn0 else curve.link.ebn0_minus_snr
    counts, expected, snr = {}, 0.5, curve.first
    while snr <= _LAST_SNR:
        bits = max(curve.least, curve.errors / max(expected, curve.floor))
        counts[snr] = lab.point(curve.link, snr + offset, _NEVER, bits)
        if counts[snr].ber <= curve.floor:
            break
        expected, snr = counts[snr].ber / 2.5, snr + curve.step
    return counts


def bpsk(snr_db: float) -> float:
    """Uncoded, on Rayleigh fading: the source's baseline, in closed form."""
    return WaveletLink(system="b0").bound(snr_db) or 0.0


def bpsk_needs(ber: float) -> float:
    square = (1 - 2 * ber) ** 2
    return 10 * math.log10(square / (1 - square))


def plot_of(key: str, caption: str, *curves: Curve, with_bpsk: bool = True) -> Plot:
    def draw(lab: Lab, axes: Any) -> None:
        measured = {curve.label: curve.counts(lab) for curve in curves}
        if with_bpsk:
            snrs = sorted({snr for counts in measured.values() for snr in counts})
            axes.plot(snrs, list(map(bpsk, snrs)), "k--", linewidth=1, label="Uncoded BPSK")
        draw_bers(axes, measured, "Eb/N0 (dB)" if curves[0].true_ebn0 else "The source's SNR (dB)")

    return Plot(key=key, caption=caption, draw=draw)
