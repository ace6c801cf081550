"""Claims on the space-time codes alone. As in the source, BER 1e-5 is read from the formula."""

import itertools
import math
from typing import Any

from scipy.optimize import brentq

from ....model.systems.stbc_turbo import StbcTurboLink
from ..claim import Claim, Finding, Plot, judged
from ..estimates import Estimate, listed
from ..lab import Lab
from ..verdicts import WHOLE_DB, gain_of, near

SNR_OVER_EBN0 = 10 * math.log10(2)
SENDERS = (1, 2, 4, 8)
# The SNR in dB for BER 1e-5: a row for each of 1 to 8 receive antennas, a column for each sender.
TABLE = (
    (47, 27.5, 19, 15.5),
    (24.5, 16, 12.5, 11),
    (17, 12, 9.75, 8.75),
    (13, 9.5, 8, 7.25),
    (10.75, 8, 6.8, 6),
    (9, 6.75, 5.75, 5.25),
    (7.5, 5.75, 4.75, 4.6),
    (6.5, 5, 4, 3.9),
)
_SIMULATED = ((1, 1), (1, 2), (1, 4), (2, 1), (2, 2), (4, 1), (4, 2), (8, 1), (8, 2))
_SIMULATED_BER = 5e-3
_QUARTER_DB = 0.25
_IN_QUARTERS = "0.25 dB: the source reads its uncoded curves in quarters"


def _link(tx: int, rx: int) -> StbcTurboLink:
    return StbcTurboLink(code="none", tx=tx, rx=rx)


def required_snr(tx: int, rx: int, ber: float = 1e-5) -> float:
    link = _link(tx, rx)
    ebn0: Any = brentq(lambda ebn0: (link.bound(ebn0) or 0) / ber - 1, -20, 60)
    return ebn0 + SNR_OVER_EBN0


def _table(lab: Lab) -> Finding:
    worst = max(
        abs(required_snr(tx, rx) - printed)
        for rx, row in enumerate(TABLE, 1)
        for tx, printed in zip(SENDERS, row, strict=True)
    )
    return Finding(f"all 32 within {worst:.2f} dB", worst <= _QUARTER_DB)


def _simulation(lab: Lab) -> Finding:
    def offset(tx: int, rx: int) -> Estimate:
        snr = required_snr(tx, rx, _SIMULATED_BER)
        bits = 8e6 / math.sqrt(tx * rx)  # a shallow curve needs more for the same dB
        counts = lab.point(_link(tx, rx), snr - SNR_OVER_EBN0, 10**9, bits)
        most, least = (required_snr(tx, rx, ber) for ber in counts.ber_interval())
        return Estimate(required_snr(tx, rx, counts.ber) - snr, (most - least) / 2)

    offsets = [offset(*antennas) for antennas in _SIMULATED]
    worst = max(offsets, key=lambda each: abs(each.value))
    return judged(
        f"the furthest of nine links is off by {worst:.2f} dB at BER 5e-3",
        *(near(each, 0, _QUARTER_DB) for each in offsets),
    )


def _gains(measured: list[float], published: tuple[float, ...]) -> Finding:
    pairs = zip(measured, published, strict=True)
    checks = (gain_of(Estimate(ours), theirs, _QUARTER_DB) for ours, theirs in pairs)
    return judged(f"{listed(measured, '.2f')} dB", *checks)


def _equal_diversity(lab: Lab) -> Finding:
    gaps = [required_snr(tx, rx) - required_snr(rx, tx) for tx, rx in ((4, 1), (8, 2))]
    return _gains(gaps, (6, 6))


def _second_antenna(published: dict[int, float]) -> Finding:
    gains = [required_snr(tx, 1) - required_snr(tx, 2) for tx in published]
    return _gains(gains, tuple(published.values()))


def _floor(lab: Lab) -> Finding:
    snrs = [required_snr(1, rx) for rx in (2, 4, 8)]
    least = min(a - b for a, b in itertools.pairwise(snrs))
    lowest = required_snr(8, 8)
    return Finding(
        f"each doubling gains {least:.1f} dB or more; 8x8 needs {lowest:.1f} dB",
        lowest >= 5 - WHOLE_DB,
    )


def _draw_table(lab: Lab, axes: Any) -> None:
    receivers = range(1, len(TABLE) + 1)
    for tx, printed in zip(SENDERS, zip(*TABLE, strict=True), strict=True):
        (line,) = axes.plot(
            receivers, [required_snr(tx, rx) for rx in receivers], label=f"M = {tx}"
        )
        axes.plot(receivers, printed, "o", color=line.get_color())
    axes.set(xlabel="Receive antennas", ylabel="SNR for BER 1e-5 (dB)")
    axes.legend()


_PLOT = Plot(
    key="uncoded", caption="No code: the formula (lines) and the source (dots)", draw=_draw_table
)

CLAIMS = (
    Claim(
        key="table",
        claim="SNR for BER 1e-5 with no code, for 1 to 8 antennas at each end",
        published="32 values, from 47 dB (1x1) to 3.9 dB (8x8)",
        tolerance=_IN_QUARTERS,
        measure=_table,
        plot=_PLOT,
    ),
    Claim(
        key="formula",
        claim="The simulated links follow the formula for diversity MN",
        published="the closed form",
        tolerance=_IN_QUARTERS,
        measure=_simulation,
        extension=True,
    ),
    Claim(
        key="equal-diversity",
        claim="4x1 needs more SNR than 1x4, and 8x2 more than 2x8",
        published="6, 6 dB",
        tolerance=_IN_QUARTERS,
        measure=_equal_diversity,
        plot=_PLOT,
    ),
    Claim(
        key="second-antenna",
        claim="Gain of a second receive antenna, for M = 1, 2 and 8",
        published="22.5, 11.5, 4.5 dB",
        tolerance=_IN_QUARTERS,
        measure=lambda lab: _second_antenna({1: 22.5, 2: 11.5, 8: 4.5}),
        plot=_PLOT,
    ),
    Claim(
        key="second-antenna-4",
        claim="Gain of a second receive antenna, for M = 4",
        published="7.5 dB",
        tolerance=_IN_QUARTERS,
        measure=lambda lab: _second_antenna({4: 7.5}),
        plot=_PLOT,
        cause="A misprint: the source's own table gives 19 - 12.5 = 6.5 dB.",
    ),
    Claim(
        key="floor",
        claim="The SNR needed tends to a floor as receive antennas are added",
        published="5 dB",
        tolerance="0.5 dB: the source gives whole decibels",
        measure=_floor,
        plot=_PLOT,
        cause="There is no floor: each doubling of receive antennas doubles the energy collected.",
    ),
)
