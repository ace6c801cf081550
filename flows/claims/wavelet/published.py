"""The dissertation's own claims, on its own SNR."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ....model.wavelet.link import WaveletLink
from ..claim import Claim, Finding, Plot
from ..lab import Lab, bers
from .curves import Curve, bpsk, bpsk_needs, overtakes, plot_of

_TOLERANCE_DB = 1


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


@dataclass(frozen=True)
class Figure:
    """One number in dB that the source states. ``words`` has a place for it."""

    words: str
    published: float
    measure: Callable[[Lab], float]


def passes(curve: Curve, published: float, baseline: Curve | None = None) -> Figure:
    def measure(lab: Lab) -> float:
        rates = bers(curve.counts(lab))
        return overtakes(
            rates, bers(baseline.counts(lab)) if baseline else {x: bpsk(x) for x in rates}
        )

    return Figure("better above {} dB", published, measure)


def gains(curve: Curve, published: float, ber: float, baseline: Curve | None = None) -> Figure:
    def measure(lab: Lab) -> float:
        return (baseline.needs(lab, ber) if baseline else bpsk_needs(ber)) - curve.needs(lab, ber)

    return Figure(f"gain of {{}} dB at {_power(ber)}", published, measure)


def reaches(curve: Curve, published: float, ber: float) -> Figure:
    return Figure(f"{_power(ber)} at {{}} dB", published, lambda lab: curve.needs(lab, ber))


def _power(ber: float) -> str:
    return f"1e{round(math.log10(ber))}"


def _said(figure: Figure, value: float) -> str:
    if math.isinf(value):
        return f"{'better' if value < 0 else 'worse'} at every SNR measured"
    return "not reached" if math.isnan(value) else figure.words.format(f"{value:z.1f}")


def claim(
    key: str,
    text: str,
    plot: Plot,
    *figures: Figure,
    cause: str = "",
    tolerance: float = _TOLERANCE_DB,
    true_ebn0: Curve | None = None,
) -> Claim:
    """With ``true_ebn0``, the finding also gives that curve with all its energy charged."""

    def measure(lab: Lab) -> Finding:
        values = [(figure, figure.measure(lab)) for figure in figures]
        words = [_said(*each) for each in values]
        if true_ebn0:
            charged = true_ebn0.needs(lab, 1e-3) + true_ebn0.link.ebn0_minus_snr
            words.append(f"true Eb/N0 for 1e-3 is {charged:.1f} dB")
        holds = all(abs(value - figure.published) <= tolerance for figure, value in values)
        return Finding("; ".join(words), holds)

    return Claim(
        key=key,
        claim=text,
        published="; ".join(figure.words.format(f"{figure.published:g}") for figure in figures),
        tolerance=f"{tolerance:g} dB",
        measure=measure,
        plot=plot,
        cause=cause,
    )


def _equals_bpsk(lab: Lab) -> Finding:
    ratios = [
        lab.point(link, snr, 10**9, bits).ber / (link.bound(snr) or math.nan)
        for link in (WaveletLink(system="w0", matrix=matrix) for matrix in ("2x8", "4x16"))
        for snr, bits in ((4, 1e6), (8, 8e6))
    ]
    worst = max(abs(ratio - 1) for ratio in ratios)
    return Finding(f"within {worst:.0%} at 4 and 8 dB", worst <= 0.1)


_LOST = "The source's constellation was in a lost figure; plain ASK stands in for it."
_DOPPLER = "The curves cross at a shallow angle, so a small difference of model moves it far."
_W3 = "Unknown. Every gain over the convolutional code falls short, as if the source's were worse."

CLAIMS = (
    Claim(
        key="w0",
        claim="W0, both matrices, on AWGN",
        published="the BER of BPSK",
        tolerance="10%",
        measure=_equals_bpsk,
    ),
    claim("w1-2x8-passes", "W1 2x8 against BPSK", _FAST_PLOT, passes(W1_2, 15), cause=_LOST),
    claim("w1-2x8-1e-3", "W1 2x8 over BPSK", _FAST_PLOT, gains(W1_2, 2, 1e-3), cause=_LOST),
    claim("w1-2x8-1e-4", "W1 2x8 over BPSK", _FAST_PLOT, gains(W1_2, 4, 1e-4), cause=_LOST),
    claim("w1-4x16-passes", "W1 4x16 against BPSK", _FAST_PLOT, passes(W1_4, 12), cause=_LOST),
    claim("w1-4x16-1e-4", "W1 4x16 over BPSK", _FAST_PLOT, gains(W1_4, 9, 1e-4), cause=_LOST),
    claim(
        *("w2-2x8", "W2 2x8 against BPSK", _FAST_PLOT),
        *(passes(W2_2, 11), gains(W2_2, 5.5, 1e-3)),
        true_ebn0=W2_2,
    ),
    claim(
        "w2-2x8-over-w1",
        "W2 2x8 over W1; its 6 dB at 1e-4 is read as the SNR that this implies",
        *(_FAST_PLOT, gains(W2_2, 3.5, 1e-3, W1_2), reaches(W2_2, 24, 1e-4)),
    ),
    claim("w2-4x16", "W2 4x16 over BPSK", _FAST_PLOT, gains(W2_4, 8.5, 1e-3), true_ebn0=W2_4),
    claim(
        "w2-4x16-over-w1", "W2 4x16 over W1", _FAST_PLOT, gains(W2_4, 4, 1e-3, W1_4), cause=_LOST
    ),
    claim("w2-4x16-over-2x8", "W2 4x16 over 2x8", _FAST_PLOT, gains(W2_4, 6.5, 1e-4, W2_2)),
    claim(
        *("w2-2x8-doppler", "W2 2x8 at 150 Hz against BPSK", _SLOW_PLOT, passes(SLOW_2, 24)),
        cause=_DOPPLER,
        true_ebn0=SLOW_2,
    ),
    claim(
        *("w2-4x16-doppler-passes", "W2 4x16 at 150 Hz against BPSK", _SLOW_PLOT),
        passes(SLOW_4, 15),
        cause=_DOPPLER,
    ),
    claim(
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
