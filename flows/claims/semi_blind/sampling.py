"""Claims B: the loss of one sample a symbol behind a filter that does not know the channel."""

from typing import Any

import numpy as np

from ....model.semiblind.link import CHANNELS, TWO_RAYS, SemiBlindLink
from ....model.semiblind.sampling import autocorrelation, required_esn0_db, sampling_loss_db
from ..claim import Claim, Finding, Plot
from ..lab import Lab
from .blocks import decoded, error_rate, mean, one_block

MATCHED_TAPS = (0.7127, -0.6248, 0.04686)
SAMPLED_TAPS = (0.6368, -0.6947, 0.0549)
DELAYS = np.arange(1, 10) / 10
TWO_RAY_MEANS = (0.66, 0.77, 0.84, 0.88, 0.89, 0.89, 0.87, 0.84, 0.80)
TWO_RAY_WORSTS = (1.44, 1.70, 1.87, 1.96, 1.99, 1.98, 1.93, 1.88, 1.75)
# Gains, delays, and the published mean and worst loss. The source prints +0.547 in the second row
# and -0.447 in the fifth, but its losses are those of the signs here.
THREE_RAYS = (
    ((0.577, -0.577, 0.577), (0, 0.9, 1.5), 1.24, 2.80),
    ((0.447, -0.547, 0.707), (0, 0.9, 1.6), 1.17, 2.69),
    ((0.387, -0.774, 0.500), (0, 0.4, 1.1), 1.15, 2.56),
    ((0.774, -0.500, 0.387), (0, 0.8, 1.9), 1.00, 2.30),
    ((0.547, -0.707, 0.447), (0, 0.7, 1.9), 1.00, 2.28),
    ((0.632, -0.447, 0.632), (0, 0.5, 1.2), 0.96, 2.02),
    ((0.577, -0.577, 0.577), (0, 1.3, 2.1), 0.88, 1.95),
    ((0.577, -0.577, 0.577), (0, 0.6, 0.9), 0.79, 1.51),
    ((0.547, 0.707, -0.447), (0, 0.8, 1.3), 0.58, 1.06),
    ((0.547, 0.707, 0.447), (0, 0.7, 1.9), 0.32, 0.62),
)
_DRAWS = 1000
_WATERFALL_DB = (0.5, 1.3)
_HALVINGS = 4


def _listed(values: Any, digits: int) -> str:
    return ", ".join(f"{value:.{digits}f}" for value in values)


def _matched(_: Lab) -> Finding:
    taps, lags = CHANNELS["two-ray-matched"], autocorrelation(*TWO_RAYS, range(3))
    near = np.allclose([*lags, *taps], [0.9005, -0.4746, 0.0334, *MATCHED_TAPS], 0, 2e-3)
    return Finding(f"g = {_listed(lags, 4)}; F = {_listed(taps, 4)}", near)


def _sampled(_: Lab) -> Finding:
    taps = CHANNELS["two-ray-sampled"]
    loss = float(required_esn0_db(taps) - required_esn0_db(CHANNELS["two-ray-matched"]))
    whole = sampling_loss_db(*TWO_RAYS, [0, -0.05])
    return Finding(
        f"H = {_listed(taps, 4)}; {loss:.3f} dB ({whole[0]:.3f} with every tap, and"
        f" {whole[1]:.3f} at the best phase)",
        np.allclose(taps, SAMPLED_TAPS, 0, 2e-3) and abs(loss - 0.075) <= 0.03,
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
    first, second = np.mean(pairs, axis=0)
    return Finding(
        f"F: {error_rate(matched)}. H: {error_rate(sampled)}."
        f" A block begins to decode at {first:.2f} and {second:.2f} dB on average",
        max(mean(matched, "ber"), mean(sampled, "ber")) < 1e-4 and bool(0 <= second - first <= 0.2),
    )


def _faded_losses(lab: Lab, profiles: tuple[tuple[Any, Any], ...]) -> np.ndarray:
    """Rows of each profile's loss at the best, the mean and the worst of ten phases."""

    def losses(profile: tuple[Any, Any]) -> list[float]:
        gains, delays = profile
        faded = gains * lab.rng().rayleigh(0.5**0.5, (_DRAWS, len(gains)))
        each = sampling_loss_db(faded, delays, np.arange(10) / 10)
        return [each.min(axis=1).mean(), each.mean(), each.max(axis=1).mean()]

    return np.transpose(lab.map(losses, profiles))


def _two_rays(lab: Lab) -> np.ndarray:
    return lab.once(_faded_losses, tuple((TWO_RAYS[0], (0, delay)) for delay in DELAYS))


def _judged(losses: np.ndarray, published: Any, limits: tuple[float, float, float]) -> Finding:
    best, means, worsts = losses
    off = (best.max(), *np.abs(losses[1:] - published).max(axis=1))
    return Finding(
        f"Best {best.min():.3f} to {best.max():.3f}; mean {_listed(means, 2)};"
        f" worst {_listed(worsts, 2)} dB",
        bool(np.all(np.less_equal(off, limits))),
    )


def _three_rays(lab: Lab) -> Finding:
    losses = _faded_losses(lab, tuple(row[:2] for row in THREE_RAYS))
    return _judged(losses, np.transpose([row[2:] for row in THREE_RAYS]), (0.25, 0.2, 0.3))


def _draw(lab: Lab, axes: Any) -> None:
    for label, losses in zip(("best", "mean", "worst"), _two_rays(lab), strict=True):
        axes.plot(DELAYS, losses, label=f"{label} phase")
    axes.plot([*DELAYS] * 2, TWO_RAY_MEANS + TWO_RAY_WORSTS, "kx", label="published")
    axes.set(xlabel="Delay of the second ray (symbols)", ylabel="Loss (dB)")
    axes.legend(fontsize="small", loc=(0.7, 0.1))


CLAIMS = (
    Claim(
        key="b1",
        claim="Two rays 0.9 symbols apart, behind the whitened matched filter",
        published=f"g = 0.9005, -0.4746, 0.0334; F = {_listed(MATCHED_TAPS, 4)}",
        tolerance="0.002 a tap",
        measure=_matched,
    ),
    Claim(
        key="b2",
        claim="The same rays behind a filter matched to the pulse alone lose little",
        published=f"H = {_listed(SAMPLED_TAPS, 4)}; 0.075 dB",
        tolerance="0.03 dB, from three taps",
        measure=_sampled,
    ),
    Claim(
        key="b3",
        claim="The turbo equalizer decodes both responses",
        published="BER 1e-6 at 1.2 dB on F and 1.3 dB on H",
        tolerance="BER below 1e-4 there; a gap of 0.1 ± 0.1 dB",
        measure=_on_the_link,
    ),
    Claim(
        key="b4",
        claim="Two Rayleigh rays, 0.1 to 0.9 symbols apart: the loss by sampling phase",
        published=f"Best 0.015 to 0.022; mean {_listed(TWO_RAY_MEANS, 2)};"
        f" worst {_listed(TWO_RAY_WORSTS, 2)} dB",
        tolerance="Best below 0.04; mean ± 0.1; worst ± 0.2 dB",
        measure=lambda lab: _judged(
            _two_rays(lab), (TWO_RAY_MEANS, TWO_RAY_WORSTS), (0.04, 0.1, 0.2)
        ),
        plot=Plot(key="sampling", caption="The loss of symbol-rate sampling", draw=_draw),
    ),
    Claim(
        key="b5",
        claim="Three Rayleigh rays, ten profiles (two with a sign corrected): the same",
        published=f"Best 0.013 to 0.223; mean {_listed((row[2] for row in THREE_RAYS), 2)};"
        f" worst {_listed((row[3] for row in THREE_RAYS), 2)} dB",
        tolerance="Best below 0.25; mean ± 0.2; worst ± 0.3 dB",
        measure=_three_rays,
    ),
)
