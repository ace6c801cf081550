"""Claims D: the Markov receiver on fast fading, against EM and the known channel."""

from typing import Any

import numpy as np

from ....model.channels.markov import phase_chain
from ....model.montecarlo.counts import Counts
from ....model.sttc.link import SttcMarkovLink
from ....model.sttc.markov import magnitude_transitions
from ..claim import Claim, Finding, Plot
from ..lab import Lab, draw_bers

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
        np.allclose(found, [0.032, 0.022, 0.008, 0.979, 0.0105], 0, 1e-3),
    )


def _floor(lab: Lab, snr_db: float) -> Finding:
    rates = [_counts(lab, "4x4", doppler, snr_db).ber for doppler in DOPPLERS]
    return Finding(
        ", ".join(f"{rate:.1e}" for rate in rates),
        all(1e-2 / 3 <= rate <= 3e-2 for rate in rates),
    )


def _slow(lab: Lab) -> Finding:
    counts = {name: _counts(lab, name, 0.005, 10) for name in ("known channel", "EM", "8x8")}
    known, em, markov = (each.ber for each in counts.values())
    return Finding(f"At 10 dB: {_text(counts)}", known <= em < markov)


def _medium(lab: Lab) -> Finding:
    counts = {name: _counts(lab, name, 0.0075, 12) for name in ("8x8", "EM")}
    return Finding(_text(counts), counts["8x8"].ber < counts["EM"].ber)


def _fast(lab: Lab) -> Finding:
    texts, holds = [], True
    for doppler, names in ((0.01, list(RECEIVERS)[:-1]), (0.02, RECEIVERS)):
        counts = {name: _counts(lab, name, doppler, 12) for name in names}
        holds &= max(counts["8x8"].ber, counts["4x4"].ber) < counts["EM"].ber
        texts.append(f"{doppler}: {_text(counts)}")
    return Finding("At 12 dB. " + ". ".join(texts), holds)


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
        claim="Transitions of four magnitudes, and of four phases, at a Doppler of 0.0075",
        published="0.032, 0.022, 0.008; 0.979, 0.0105",
        tolerance="0.001, with the source's formula",
        measure=_tables,
    ),
    Claim(
        key="d2",
        claim="The 4x4 chain at 12 dB, the one SNR that the source names, at Dopplers of 0.005,"
        " 0.0075, 0.01 and 0.02",
        published="Near 1e-2",
        tolerance="A factor of 3",
        measure=lambda lab: _floor(lab, 12),
    ),
    Claim(
        key="d2-floor",
        claim="That rate is a floor: the same at 16 dB",
        published="Near 1e-2",
        tolerance="A factor of 3",
        measure=lambda lab: _floor(lab, 16),
        cause="Here it goes on falling. The source gives neither the layout of its pilots nor the"
        " nodes over which it averages a sector.",
    ),
    Claim(
        key="d3",
        claim="Doppler 0.005: EM is close to the known channel, and beats the 8x8 chain",
        published="In that order",
        tolerance="The order",
        measure=_slow,
    ),
    Claim(
        key="d4",
        claim="Doppler 0.0075, 12 dB: the 8x8 chain beats EM",
        published="Half the BER",
        tolerance="None set (any lead)",
        measure=_medium,
        plot=BY_DOPPLER,
        cause=_STABLE,
    ),
    Claim(
        key="d5",
        claim="Dopplers 0.01 and 0.02: both chains beat EM",
        published="Near BER 1e-3, EM is 10 and 100 times worse than 8x8",
        tolerance="None set (any lead)",
        measure=_fast,
        plot=BY_DOPPLER,
        cause=_STABLE,
    ),
)
