"""What one sample a symbol loses when the filter is matched to the pulse and not to the channel.

The channel is a few rays with real ``gains`` and ``delays`` in symbols, behind a root-raised-cosine
pulse. Gains may have leading axes, one channel each. After R. D. Souza, 2003, chapter 3.
"""

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError

ROLL_OFF = 0.35
_REACH = 24  # symbols on each side of the rays, beyond which the pulse is below 1e-4
_FREQUENCIES = 128
_NEWTON_STEPS = 50


def raised_cosine(time: ArrayLike) -> np.ndarray:
    """The pulse behind its matched filter. Written with sincs, it has no 0/0."""
    time = np.asarray(time, float)
    edges = np.sinc(ROLL_OFF * time + 0.5) + np.sinc(ROLL_OFF * time - 0.5)
    return np.sinc(time) * edges * np.pi / 4


def sampled_response(gains: ArrayLike, delays: ArrayLike, times: ArrayLike) -> np.ndarray:
    """The taps at ``times`` behind a filter matched to the pulse alone. The noise stays white."""
    gains, delays = _rays(gains, delays)
    return gains @ raised_cosine(np.asarray(times) - delays[:, None])


def autocorrelation(gains: ArrayLike, delays: ArrayLike, lags: ArrayLike) -> np.ndarray:
    """The response at ``lags`` behind a filter matched to pulse and channel."""
    gains, delays = _rays(gains, delays)
    between = raised_cosine(np.asarray(lags) + (delays[:, None] - delays)[..., None])
    return np.einsum("...i,...j,ijn->...n", gains, gains, between)


def whitened_response(gains: ArrayLike, delays: ArrayLike, taps: int) -> np.ndarray:
    """One channel behind the whitened matched filter: the minimum-phase factor, of ``taps``."""
    correlation = autocorrelation(gains, delays, np.arange(1 - taps, taps))
    roots = np.roots(correlation)
    if np.any(np.abs(np.abs(roots) - 1) < 1e-9):
        raise InputError(f"Cut to {taps} taps this channel has no spectral factor: ask for more.")
    factor = np.atleast_1d(np.poly(roots[np.abs(roots) < 1]).real)
    factor *= np.sqrt(correlation[taps - 1]) / np.linalg.norm(factor)
    return np.pad(factor, (0, taps - len(factor)))


def required_esn0_db(taps: ArrayLike, rate: float = 1 / 3) -> np.ndarray:
    """The Es/N0 at which real white Gaussian symbols carry ``rate`` bits through ``taps``."""
    return _required_db(np.abs(_spectrum(np.asarray(taps))) ** 2, rate)


def sampling_loss_db(
    gains: ArrayLike, delays: ArrayLike, phases: ArrayLike, rate: float = 1 / 3
) -> np.ndarray:
    """The Es/N0 needed beyond the whitened matched filter's, with ``phases`` as the last axis."""
    gains, delays = _rays(gains, delays)
    reach = _REACH + int(np.ceil(np.ptp(delays)))
    times = np.arange(-reach, reach + 1)
    matched = _required_db(np.abs(_spectrum(autocorrelation(gains, delays, times))), rate)
    around = times + np.floor(delays.min())
    sampled = [sampled_response(gains, delays, around + t % 1) for t in np.atleast_1d(phases)]
    return required_esn0_db(np.stack(sampled, axis=-2), rate) - matched[..., None]


def _rays(gains: ArrayLike, delays: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    gains, delays = np.atleast_1d(gains).astype(float), np.atleast_1d(delays).astype(float)
    if delays.shape != gains.shape[-1:] or not delays.size:
        raise InputError(f"Give one delay for each ray: {gains.shape[-1]}, not {delays.size}.")
    if not (np.isfinite(gains).all() and np.all(np.abs(delays) <= 1000)):
        raise InputError("Gains must be finite, and delays within 1000 symbols.")
    return gains, delays


def _spectrum(taps: np.ndarray) -> np.ndarray:
    """At the midpoints of equal steps from 0 to pi, which is all of it for real taps."""
    count = max(_FREQUENCIES, taps.shape[-1])
    return np.fft.rfft(taps, 4 * count)[..., 1::2]


def _required_db(power: np.ndarray, rate: float) -> np.ndarray:
    """Solve mean(log2(1 + 2 snr power)) / 2 = rate, which is convex in log(snr)."""
    if not 0 < rate <= 16 or not power.any(axis=-1).all():
        raise InputError("The rate must be above 0 and at most 16, and the channel not all zero.")
    snr = (4**rate - 1) / (2 * power.mean(axis=-1, keepdims=True))
    for _ in range(_NEWTON_STEPS):
        gain = 2 * snr * power
        excess = np.log1p(gain).mean(axis=-1, keepdims=True) - rate * np.log(4)
        snr *= np.exp(-excess / (gain / (1 + gain)).mean(axis=-1, keepdims=True))
        if np.abs(excess).max() < 1e-9:
            break
    return 10 * np.log10(snr[..., 0])
