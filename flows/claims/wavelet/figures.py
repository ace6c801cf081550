"""Claims made of figures in decibels, each read off one curve or between two."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from ..claim import Claim, Finding, Plot, judged
from ..estimates import Estimate, log_ber, overtakes
from ..lab import Lab
from ..verdicts import Check, below, gain_of, near
from .curves import Curve, bpsk, bpsk_needs


@dataclass(frozen=True)
class Figure:
    """One stated number. ``words`` has a place for it, and ``judge`` takes its precision."""

    words: str
    published: float
    judge: Callable[[Lab, float], tuple[Estimate, Check]]


def passes(curve: Curve, published: float, baseline: Curve | None = None) -> Figure:
    """Its direction is that the curve ends below its baseline."""

    def judge(lab: Lab, precision: float) -> tuple[Estimate, Check]:
        ours = {snr: log_ber(counts) for snr, counts in curve.counts(lab).items()}
        if baseline:
            theirs = {snr: log_ber(counts) for snr, counts in baseline.counts(lab).items()}
        else:
            theirs = {snr: Estimate(math.log10(bpsk(snr))) for snr in ours}
        ratios = {snr: ours[snr] - theirs[snr] for snr in ours if snr in theirs}
        found = overtakes(ratios)
        return found, near(found, published, precision, below(ratios[max(ratios)]))

    return Figure("better above {} dB", published, judge)


def gains(curve: Curve, published: float, ber: float, baseline: Curve | None = None) -> Figure:
    def judge(lab: Lab, precision: float) -> tuple[Estimate, Check]:
        reference = baseline.needs(lab, ber) if baseline else Estimate(bpsk_needs(ber))
        gain = reference - curve.needs(lab, ber)
        return gain, gain_of(gain, published, precision)

    return Figure(f"gain of {{}} dB at {_power(ber)}", published, judge)


def reaches(curve: Curve, published: float, ber: float) -> Figure:
    def judge(lab: Lab, precision: float) -> tuple[Estimate, Check]:
        needs = curve.needs(lab, ber)
        return needs, near(needs, published, precision)

    return Figure(f"{_power(ber)} at {{}} dB", published, judge)


def _power(ber: float) -> str:
    return f"1e{round(math.log10(ber))}"


def _said(figure: Figure, found: Estimate) -> str:
    if math.isinf(found.value):
        return f"{'better' if found.value < 0 else 'worse'} at every SNR measured"
    return "not reached" if math.isnan(found.value) else figure.words.format(f"{found:.1f}")


def claim(
    key: str,
    text: str,
    plot: Plot,
    *figures: Figure,
    precision: float = 0.5,
    basis: str = "the source reads its plots in half decibels",
    cause: str = "",
    circular: str = "",
    extension: bool = False,
    true_ebn0: Curve | None = None,
) -> Claim:
    """With ``true_ebn0``, the finding also gives that curve with all its energy charged."""

    def measure(lab: Lab) -> Finding:
        found, checks = zip(*(figure.judge(lab, precision) for figure in figures), strict=True)
        words = list(map(_said, figures, found))
        if true_ebn0:
            charged = true_ebn0.needs(lab, 1e-3).value + true_ebn0.link.ebn0_minus_snr
            words.append(f"true Eb/N0 for 1e-3 is {charged:.1f} dB")
        return judged("; ".join(words), *checks)

    return Claim(
        key=key,
        claim=text,
        published="; ".join(figure.words.format(f"{figure.published:g}") for figure in figures),
        tolerance=f"{precision:g} dB: {basis}",
        measure=measure,
        plot=plot,
        cause=cause,
        circular=circular,
        extension=extension,
    )
