"""Claims D: the Markov receiver on fast fading, against EM and the known channel."""

import math
from typing import Any

import numpy as np

from ....model.channels.markov import phase_chain
from ....model.montecarlo.counts import Counts
from ....model.sttc.link import SttcMarkovLink
from ....model.sttc.markov import magnitude_transitions
from ..claim import Claim, Finding, Plot, judged
from ..estimates import log_ber
from ..lab import Lab, draw_bers
from ..verdicts import BY_EYE_DECADES, POWER_OF_TEN, above, near

DOPPLERS = (0.005, 0.0075, 0.01, 0.02)
# Each receiver's settings, and the frames that it can afford.
RECEIVERS: dict[str, tuple[dict[str, Any], int]] = {
    "known channel": ({"receiver": "known-channel"}, 4000),
    "EM": ({"receiver": "em"}, 4000),
    "8x8": ({"receiver": "markov-published"}, 400),
    "4x4": ({"receiver": "markov-published", "magnitudes": 4, "phases": 4}, 400),
    "8x8 corrected": ({"receiver": "markov"}, 400),
}
_STABLE = (
    "The source's EM inverts a covariance matrix that is singular to working precision, and admits"
    " that it was unstable. This one needs no inverse, and it follows the fading."
)


def _counts(lab: Lab, name: str, doppler: float, snr_db: float) -> Counts:
    settings, frames = RECEIVERS[name]
    link = SttcMarkovLink(doppler=doppler, **settings)
    return lab.point(link, link.ebn0_of_source_snr(snr_db), frames, frames * link.k)


def _text(counts: dict[str, Counts]) -> str:
    return ", ".join(f"{name} {c.ber:.1e} ({c.frame_errors} frames)" for name, c in counts.items())


def _tables(_: Lab) -> Finding:
    published, corrected = (
        np.diag(magnitude_transitions(4, 0.0075, as_published), 1) for as_published in (True, False)
    )
    found = [*published, *phase_chain(4, 0.0075).transitions[0, :2]]
    return Finding(
        "{:.3f}, {:.3f}, {:.3f}; {:.3f}, {:.4f}".format(*found)
        + " (the true magnitude steps are {:.3f}, {:.3f}, {:.3f})".format(*corrected),
        np.allclose(found[:4], [0.032, 0.022, 0.008, 0.979], 0, 1e-3)
        and math.isclose(found[4], 0.0105, abs_tol=5e-4),
    )


def _floor(lab: Lab, snr_db: float) -> Finding:
    counts = [_counts(lab, "4x4", doppler, snr_db) for doppler in DOPPLERS]
    return judged(
        ", ".join(f"{each.ber:.1e}" for each in counts),
        *(near(log_ber(each), -2, POWER_OF_TEN) for each in counts),
    )


def _slow(lab: Lab) -> Finding:
    counts = {name: _counts(lab, name, 0.005, 10) for name in ("known channel", "EM", "8x8")}
    known, em, markov = map(log_ber, counts.values())
    ahead = above(markov - em)
    return judged(f"At 10 dB: {_text(counts)}", near(em - known, 0, BY_EYE_DECADES, ahead))


def _medium(lab: Lab) -> Finding:
    counts = {name: _counts(lab, name, 0.0075, 12) for name in ("8x8", "EM")}
    lead = log_ber(counts["EM"]) - log_ber(counts["8x8"])
    return judged(_text(counts), near(lead, math.log10(2), BY_EYE_DECADES, above(lead)))


def _fast(lab: Lab) -> Finding:
    texts, checks = [], []
    for doppler, names, decades in ((0.01, list(RECEIVERS)[:-1], 1), (0.02, RECEIVERS, 2)):
        counts = {name: _counts(lab, name, doppler, 12) for name in names}
        fine, coarse = (log_ber(counts["EM"]) - log_ber(counts[name]) for name in ("8x8", "4x4"))
        checks += [near(fine, decades, POWER_OF_TEN, above(fine)), above(coarse)]
        texts.append(f"{doppler}: {_text(counts)}")
    return judged("At 12 dB. " + ". ".join(texts), *checks)


def _draw(lab: Lab, axes: Any) -> None:
    curves = {
        name: {doppler: _counts(lab, name, doppler, 12) for doppler in DOPPLERS[1:]}
        for name in list(RECEIVERS)[:-1]
    }
    draw_bers(axes, curves, "Doppler frequency times symbol period")


BY_DOPPLER = Plot(key="fast-fading", caption="The receivers at 12 dB", draw=_draw)

CLAIMS = (
    Claim(
        key="d1",
        claim="The source's formulas give its transitions of four magnitudes, and of"
        " four phases, at a Doppler of 0.0075",
        published="0.032, 0.022, 0.008; 0.979, 0.0105",
        tolerance="0.001, the last digit; 0.0005 for the last, which is half of what 0.979 leaves",
        measure=_tables,
    ),
    Claim(
        key="d2",
        claim="The 4x4 chain at 12 dB, the one SNR that the source names, at Dopplers of 0.005,"
        " 0.0075, 0.01 and 0.02",
        published="Near 1e-2",
        tolerance="Half a decade: the source gives a power of ten",
        measure=lambda lab: _floor(lab, 12),
    ),
    Claim(
        key="d2-floor",
        claim="That rate is a floor: the same at 16 dB",
        published="Near 1e-2",
        tolerance="Half a decade: the source gives a power of ten",
        measure=lambda lab: _floor(lab, 16),
        cause="Here it goes on falling. The source gives neither the layout of its pilots nor the"
        " nodes over which it averages a sector.",
    ),
    Claim(
        key="d3",
        claim="Doppler 0.005: EM is close to the known channel, and beats the 8x8 chain",
        published="Very close to it, and ahead of the chain",
        tolerance="A quarter: rates read off a plot; an order",
        measure=_slow,
    ),
    Claim(
        key="d4",
        claim="Doppler 0.0075, 12 dB: the 8x8 chain beats EM",
        published="Half the BER",
        tolerance="A quarter: a ratio read off a plot",
        measure=_medium,
        plot=BY_DOPPLER,
        cause=_STABLE,
    ),
    Claim(
        key="d5",
        claim="Dopplers 0.01 and 0.02: both chains beat EM",
        published="Near BER 1e-3, EM is 10 and 100 times worse than 8x8",
        tolerance="Half a decade: the source gives powers of ten",
        measure=_fast,
        plot=BY_DOPPLER,
        cause=_STABLE,
    ),
)
