"""Claims B: the loss of one sample a symbol behind a filter that does not know the channel."""

from typing import Any

import numpy as np
from scipy.special import ndtri

from ....model.montecarlo.counts import TAIL
from ....model.semiblind.link import CHANNELS, TWO_RAYS, SemiBlindLink
from ....model.semiblind.sampling import autocorrelation, required_esn0_db, sampling_loss_db
from ..claim import Claim, Finding, Plot, judged
from ..estimates import Estimate, listed, mean_of
from ..lab import Lab
from ..verdicts import above, all_of, exactly, gain_of, near, unresolved
from .blocks import all_decode, decoded, error_rate, one_block

MATCHED_TAPS = (0.7127, -0.6248, 0.04686)
SAMPLED_TAPS = (0.6368, -0.6947, 0.0549)
DELAYS = np.arange(1, 10) / 10
TWO_RAY_BESTS = (0.015, 0.021, 0.022, 0.021, 0.022, 0.019, 0.016, 0.018, 0.021)
TWO_RAY_MEANS = (0.66, 0.77, 0.84, 0.88, 0.89, 0.89, 0.87, 0.84, 0.80)
TWO_RAY_WORSTS = (1.44, 1.70, 1.87, 1.96, 1.99, 1.98, 1.93, 1.88, 1.75)
# Gains, delays, and the published best, mean and worst loss. The source's second and fifth rows are
# left out: their losses fit only with a sign changed, and such a fit is no test.
THREE_RAYS = (
    ((0.577, -0.577, 0.577), (0, 0.9, 1.5), 0.090, 1.24, 2.80),
    ((0.387, -0.774, 0.500), (0, 0.4, 1.1), 0.093, 1.15, 2.56),
    ((0.774, -0.500, 0.387), (0, 0.8, 1.9), 0.013, 1.00, 2.30),
    ((0.632, -0.447, 0.632), (0, 0.5, 1.2), 0.139, 0.96, 2.02),
    ((0.577, -0.577, 0.577), (0, 1.3, 2.1), 0.029, 0.88, 1.95),
    ((0.577, -0.577, 0.577), (0, 0.6, 0.9), 0.223, 0.79, 1.51),
    ((0.547, 0.707, -0.447), (0, 0.8, 1.3), 0.166, 0.58, 1.06),
    ((0.547, 0.707, 0.447), (0, 0.7, 1.9), 0.021, 0.32, 0.62),
)
_TWO_RAY_TABLE = (TWO_RAY_BESTS, TWO_RAY_MEANS, TWO_RAY_WORSTS)
_THREE_RAY_TABLE = np.transpose([row[2:] for row in THREE_RAYS])
_FEW_DRAWS = "The last digit, plus the sampling error of the source's 100 draws"
_CUT = "The source says neither where it cuts the responses nor at what rate it reads the loss."
_LAST_DIGITS = (0.001, 0.01, 0.01)  # of a best, a mean and a worst loss
_DRAWS, _SOURCE_DRAWS = 1000, 100
_WATERFALL_DB = (0.5, 1.3)
_HALVINGS = 4


def _matched(_: Lab) -> Finding:
    taps, lags = CHANNELS["two-ray-matched"], autocorrelation(*TWO_RAYS, range(3))
    same = np.allclose([*lags, *taps], [0.9005, -0.4746, 0.0334, *MATCHED_TAPS], 0, 2e-4)
    return Finding(f"g = {listed(lags, '.4f')}; F = {listed(taps, '.4f')}", same)


def _sampled(_: Lab) -> Finding:
    taps = CHANNELS["two-ray-sampled"]
    loss = float(required_esn0_db(taps) - required_esn0_db(CHANNELS["two-ray-matched"]))
    whole = sampling_loss_db(*TWO_RAYS, [0, -0.05])
    return judged(
        f"H = {listed(taps, '.4f')}; {loss:.3f} dB ({whole[0]:.3f} with every tap, and"
        f" {whole[1]:.3f} at the best phase)",
        exactly(np.allclose(taps, SAMPLED_TAPS, 0, 1e-4)),
        gain_of(Estimate(loss), 0.075, 0.005),
    )


def _received_db(link: SemiBlindLink, sent_db: float) -> float:
    """The source counts the energy sent, and the link the energy received."""
    return sent_db + 20 * float(np.log10(np.linalg.norm(CHANNELS[link.channel])))


def _block_threshold(lab: Lab, link: SemiBlindLink, number: int) -> float:
    low, high = _WATERFALL_DB
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        fails = one_block(lab, link, _received_db(link, middle), number).ber > 1e-3
        low, high = (middle, high) if fails else (low, middle)
    return (low + high) / 2


def _on_the_link(lab: Lab) -> Finding:
    links = [SemiBlindLink(channel=f"two-ray-{kind}") for kind in ("matched", "sampled")]
    matched, sampled = (
        decoded(lab, link, _received_db(link, snr_db), 20)
        for link, snr_db in zip(links, (1.2, 1.3), strict=True)
    )
    pairs = lab.map(lambda n: [_block_threshold(lab, link, n) for link in links], range(8))
    gap = mean_of(np.diff(pairs).ravel())
    return judged(
        f"F: {error_rate(matched)}. H: {error_rate(sampled)}."
        f" A block begins to decode {gap:.2f} dB later on H",
        unresolved(all_of([all_decode(matched), all_decode(sampled)])),
        gain_of(gap, 0.1, 0.05),
    )


def _faded_losses(lab: Lab, profiles: tuple[tuple[Any, Any], ...]) -> np.ndarray:
    """The loss at the best, the mean and the worst of ten phases; by profile; by draw."""

    def losses(profile: tuple[Any, Any]) -> list[np.ndarray]:
        gains, delays = profile
        faded = gains * lab.rng().rayleigh(0.5**0.5, (_DRAWS, len(gains)))
        each = sampling_loss_db(faded, delays, np.arange(10) / 10)
        return [each.min(axis=1), each.mean(axis=1), each.max(axis=1)]

    return np.array(lab.map(losses, profiles)).swapaxes(0, 1)


def _two_rays(lab: Lab) -> np.ndarray:
    return lab.once(_faded_losses, tuple((TWO_RAYS[0], (0, delay)) for delay in DELAYS))


def _table_text(table: Any) -> str:
    best, means, worsts = table
    return (
        f"Best {listed(best, '.3f')}; mean {listed(means, '.2f')}; worst {listed(worsts, '.2f')} dB"
    )


def _against_table(losses: np.ndarray, published: Any) -> Finding:
    """The source's means are of few draws. Their errors are allowed for at 95% over the table."""
    standard_errors = ndtri(1 - TAIL / np.size(published))
    checks = []
    for ours, theirs, digit in zip(losses, published, _LAST_DIGITS, strict=True):
        for draws, printed in zip(ours, theirs, strict=True):
            precision = digit + standard_errors * draws.std() / _SOURCE_DRAWS**0.5
            loss = mean_of(draws)
            checks.append(near(loss, printed, precision, above(loss)))
    agreeing = np.reshape([check.holds for check in checks], np.shape(published)).sum(axis=1)
    return judged(
        f"{_table_text(losses.mean(axis=2))}. Of {losses.shape[1]} each,"
        f" {listed(agreeing, 'd')} agree",
        *checks,
    )


def _three_rays(lab: Lab) -> Finding:
    losses = _faded_losses(lab, tuple(row[:2] for row in THREE_RAYS))
    return _against_table(losses, _THREE_RAY_TABLE)


def _draw(lab: Lab, axes: Any) -> None:
    for label, losses in zip(("best", "mean", "worst"), _two_rays(lab), strict=True):
        axes.plot(DELAYS, losses.mean(axis=1), label=f"{label} phase")
    axes.plot([*DELAYS] * 3, np.ravel(_TWO_RAY_TABLE), "kx", label="published")
    axes.set(xlabel="Delay of the second ray (symbols)", ylabel="Loss (dB)")
    axes.legend(fontsize="small", loc=(0.7, 0.1))


CLAIMS = (
    Claim(
        key="b1",
        claim="Two rays 0.9 symbols apart, behind the whitened matched filter",
        published=f"g = 0.9005, -0.4746, 0.0334; F = {listed(MATCHED_TAPS, '.4f')}",
        tolerance="2e-4: the source prints one root as both 0.7939 and 0.7941",
        measure=_matched,
    ),
    Claim(
        key="b2",
        claim="The same rays behind a filter matched to the pulse alone lose little",
        published=f"H = {listed(SAMPLED_TAPS, '.4f')}; 0.075 dB",
        tolerance="1e-4 a tap and 0.005 dB, the steps in which they are given; from three"
        " taps, as in the source",
        measure=_sampled,
    ),
    Claim(
        key="b3",
        claim="The turbo equalizer decodes both responses",
        published="BER 1e-6 at 1.2 dB on F and 1.3 dB on H",
        tolerance="0.05 dB, the source's grid. Twenty blocks cannot show a BER of 1e-6",
        measure=_on_the_link,
    ),
    Claim(
        key="b4",
        claim="Two Rayleigh rays, 0.1 to 0.9 symbols apart: the loss by sampling phase",
        published=_table_text(_TWO_RAY_TABLE),
        tolerance=_FEW_DRAWS,
        measure=lambda lab: _against_table(_two_rays(lab), _TWO_RAY_TABLE),
        plot=Plot(key="sampling", caption="The loss of symbol-rate sampling", draw=_draw),
        cause=_CUT,
    ),
    Claim(
        key="b5",
        claim="Three Rayleigh rays, in the eight of ten profiles with no misprint: the same",
        published=_table_text(_THREE_RAY_TABLE),
        tolerance=_FEW_DRAWS,
        measure=_three_rays,
        cause=_CUT,
    ),
)
