"""The dissertation's own claims, on its own SNR."""

import math
from functools import partial
from typing import Any

from ....model.wavelet.link import WaveletLink
from ..claim import Claim, Finding, judged
from ..estimates import ber_of
from ..lab import Lab
from ..verdicts import by_eye
from .curves import Curve, plot_of
from .figures import claim, gains, passes


def _curve(label: str, system: str, matrix: str, size: dict[str, Any], **more: Any) -> Curve:
    return Curve(label, WaveletLink(system=system, matrix=matrix, **more), **size)


# Where a curve passes BPSK the two are nearly parallel, so the points there need 1% precision.
_FAST = {"first": 7.5, "least": 2e6, "errors": 2000}
_SLOW = {"first": 12.5, "least": 2e6, "errors": 2000}
_MARKOV = {"first": 0, "step": 5, "floor": 1e-3, "errors": 3000}
W1_2 = _curve("W1 2x8", "w1", "2x8", _FAST | {"least": 1e7})  # parallel to BPSK all the way
W1_4 = _curve("W1 4x16", "w1", "4x16", _FAST)
W2_2, W2_4 = (_curve(f"W2 {m}", "w2", m, _FAST) for m in ("2x8", "4x16"))
SLOW_2, SLOW_4 = (_curve(f"W2 {m}", "w2", m, _SLOW, channel="jakes") for m in ("2x8", "4x16"))
B1 = _curve("Convolutional code", "b1", "2x8", _MARKOV)
W3_2, W3_2_TWO, W3_4, W3_4_TWO = (
    _curve(f"W3 {m}, {name}", "w3", m, _MARKOV, tx=tx)
    for m in ("2x8", "4x16")
    for tx, name in ((1, "one antenna"), (2, "two antennas"))
)

_FAST_PLOT = plot_of("independent", "W1 and W2 on independent fading", W1_2, W1_4, W2_2, W2_4)
_SLOW_PLOT = plot_of("doppler", "W2 at a Doppler frequency of 150 Hz", SLOW_2, SLOW_4)
_MARKOV_PLOT = plot_of(
    "markov", "W3 on the hidden Markov channel", B1, W3_2, W3_2_TWO, W3_4, W3_4_TWO, with_bpsk=False
)


def _equals_bpsk(lab: Lab) -> Finding:
    ratios = [
        ber_of(lab.point(link, snr, 10**9, bits)) * (1 / (link.bound(snr) or math.nan))
        for link in (WaveletLink(system="w0", matrix=matrix) for matrix in ("2x8", "4x16"))
        for snr, bits in ((4, 1e6), (8, 8e6))
    ]
    worst = max(ratios, key=lambda ratio: abs(ratio.value - 1))
    return judged(
        f"{worst:.2f} times it at the furthest, at 4 and 8 dB",
        *(by_eye(ratio, 1) for ratio in ratios),
    )


_fitted = partial(
    claim,
    circular="The source's constellations are lost, and ours were chosen to fit its claims.",
)
_LOST = "The source's constellation was in a lost figure; plain ASK stands in for it."
_DOPPLER = "The curves cross at a shallow angle, so a small difference of model moves it far."
_W3 = "Unknown. Every gain over the convolutional code falls short, as if the source's were worse."

CLAIMS = (
    Claim(
        key="w0",
        claim="W0, both matrices, on AWGN",
        published="the BER of BPSK",
        tolerance="A quarter: rates read off a plot",
        measure=_equals_bpsk,
    ),
    _fitted("w1-2x8-passes", "W1 2x8 against BPSK", _FAST_PLOT, passes(W1_2, 15), cause=_LOST),
    _fitted("w1-2x8-1e-3", "W1 2x8 over BPSK", _FAST_PLOT, gains(W1_2, 2, 1e-3), cause=_LOST),
    _fitted("w1-2x8-1e-4", "W1 2x8 over BPSK", _FAST_PLOT, gains(W1_2, 4, 1e-4), cause=_LOST),
    _fitted("w1-4x16-passes", "W1 4x16 against BPSK", _FAST_PLOT, passes(W1_4, 12), cause=_LOST),
    _fitted("w1-4x16-1e-4", "W1 4x16 over BPSK", _FAST_PLOT, gains(W1_4, 9, 1e-4), cause=_LOST),
    _fitted(
        *("w2-2x8", "W2 2x8 against BPSK", _FAST_PLOT),
        *(passes(W2_2, 11), gains(W2_2, 5.5, 1e-3)),
        true_ebn0=W2_2,
    ),
    _fitted(
        "w2-2x8-over-w1",
        "W2 2x8 over W1",
        *(_FAST_PLOT, gains(W2_2, 3.5, 1e-3, W1_2), gains(W2_2, 6, 1e-4, W1_2)),
        cause=_LOST,
    ),
    _fitted("w2-4x16", "W2 4x16 over BPSK", _FAST_PLOT, gains(W2_4, 8.5, 1e-3), true_ebn0=W2_4),
    _fitted(
        "w2-4x16-over-w1", "W2 4x16 over W1", _FAST_PLOT, gains(W2_4, 4, 1e-3, W1_4), cause=_LOST
    ),
    _fitted("w2-4x16-over-2x8", "W2 4x16 over 2x8", _FAST_PLOT, gains(W2_4, 6.5, 1e-4, W2_2)),
    _fitted(
        *("w2-2x8-doppler", "W2 2x8 at 150 Hz against BPSK", _SLOW_PLOT, passes(SLOW_2, 24)),
        cause=_DOPPLER,
        true_ebn0=SLOW_2,
    ),
    _fitted(
        *("w2-4x16-doppler-passes", "W2 4x16 at 150 Hz against BPSK", _SLOW_PLOT),
        passes(SLOW_4, 15),
        cause=_DOPPLER,
    ),
    _fitted(
        *("w2-4x16-doppler", "W2 4x16 at 150 Hz over BPSK", _SLOW_PLOT, gains(SLOW_4, 6, 1e-4)),
        true_ebn0=SLOW_4,
    ),
    claim(
        *("w3-2x8-one-antenna", "W3 2x8, one antenna, equals the convolutional code", _MARKOV_PLOT),
        *(gains(W3_2, 0, 1e-2, B1), gains(W3_2, 0, 1e-3, B1)),
        cause=_W3,
        true_ebn0=W3_2,
    ),
    claim(
        *("w3-2x8-two-antennas", "W3 2x8, two antennas, over the convolutional code", _MARKOV_PLOT),
        *(gains(W3_2_TWO, 3.5, 1e-2, B1), gains(W3_2_TWO, 5.5, 1e-3, B1)),
        cause=_W3,
        true_ebn0=W3_2_TWO,
    ),
    claim(
        *("w3-4x16-one-antenna", "W3 4x16, one antenna, over the convolutional code", _MARKOV_PLOT),
        *(passes(W3_4, 3, B1), gains(W3_4, 2.5, 1e-2, B1), gains(W3_4, 5.5, 1e-3, B1)),
        cause=_W3,
        true_ebn0=W3_4,
    ),
    claim(
        *("w3-4x16-second-antenna", "W3 4x16, two antennas over one", _MARKOV_PLOT),
        gains(W3_4_TWO, 4, 1e-3, W3_4),
        cause="The source does not say how the antennas take turns; here they do so bit by bit.",
        circular="The source does not say how the antennas take turns. Bit by bit was chosen"
        " because it gives this gain; word by word gives none.",
    ),
    claim(
        *(
            "w3-4x16-two-antennas",
            "W3 4x16, two antennas, over the convolutional code",
            _MARKOV_PLOT,
        ),
        gains(W3_4_TWO, 9.5, 1e-3, B1),
        cause=_W3,
        true_ebn0=W3_4_TWO,
    ),
)
