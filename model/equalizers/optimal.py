"""Optimal linear and widely-linear equalizers for a known channel (de Aquino, 2008, chapter 3)."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import convolution_matrix
from scipy.special import ndtr

from ..constellations.modulation import Modulation
from ..constellations.theory import rail_ber
from ..errors import InputError

_ISI_GRID = 2048


@dataclass(frozen=True)
class Optimum:
    """``y = 2 Re(fᴴ r)`` if widely linear and ``Re(fᴴ r)`` if not, for the symbol ``delay`` ago.

    ``response`` leads from the symbols to ``y``. ``noise`` is the variance of the noise in ``y``
    and ``mse`` its whole error, both relative to the symbols' power.
    """

    f: np.ndarray
    delay: int
    response: np.ndarray
    noise: float
    mse: float

    def ber(self, pam: Modulation) -> float:
        """The slicer's exact error rate: Gaussian noise over the distribution of the ISI."""
        others = np.delete(self.response, self.delay)
        deviation = max(np.sqrt(self.noise * pam.energy), 1e-12)
        grid = np.linspace(-1, 1, 2 * _ISI_GRID + 1) * (np.abs(others).sum() * pam.top_level + 1e-9)
        mass = np.zeros(len(grid))
        mass[_ISI_GRID] = 1
        for tap in others:
            shifted = [np.interp(grid - tap * a, grid, mass, left=0, right=0) for a in pam.levels]
            mass = np.mean(shifted, axis=0)
        return rail_ber(
            pam,
            lambda distance: ndtr((grid - distance[..., None]) / deviation) @ mass,
            gain=self.response[self.delay],
        )


def channel_matrix(channel: np.ndarray, taps: int, samples_per_symbol: int = 1) -> np.ndarray:
    """From the symbols to the samples under the taps, both newest first."""
    h = convolution_matrix(np.asarray(channel, complex), taps).T
    return h[:, samples_per_symbol - 1 :: samples_per_symbol]


def channel_covariance(
    channel: np.ndarray, taps: int, noise_ratio: float, samples_per_symbol: int = 1
) -> np.ndarray:
    """Of ``[x; x*]`` under the taps, relative to the symbols' power."""
    h = channel_matrix(channel, taps, samples_per_symbol)
    stacked = np.vstack([h, h.conj()])
    return stacked @ stacked.conj().T + noise_ratio * np.eye(2 * taps)


def mmse(
    channel: np.ndarray,
    taps: int,
    noise_ratio: float,
    delay: int | None = None,
    *,
    widely_linear: bool = True,
    samples_per_symbol: int = 1,
) -> Optimum:
    """The MMSE equalizer, at ``delay`` or the best. ``noise_ratio`` is N0 over the symbol power."""
    h = channel_matrix(channel, taps, samples_per_symbol)
    if delay is not None and not 0 <= delay < h.shape[1]:
        raise InputError(f"delay must be 0 to {h.shape[1] - 1} on this channel, not {delay}.")
    stacked = np.vstack([h, h.conj()]) if widely_linear else h
    # By the singular values, since at high SNR the covariance is too ill-conditioned to invert.
    left, singular, right = np.linalg.svd(stacked, full_matrices=False)
    kept = singular > singular[0] * 1e-10
    gains = singular[kept] / (singular[kept] ** 2 + noise_ratio)
    filters = ((left[:, kept] * gains) @ right[kept])[:taps]
    weights = filters * (2 if widely_linear else 1)
    responses = (weights.conj().T @ h).real
    noises = noise_ratio / 2 * (np.abs(weights) ** 2).sum(axis=0)
    errors = ((responses - np.eye(len(responses))) ** 2).sum(axis=1) + noises
    if delay is None:
        # Zero forcing is exact at many delays: the one with the least noise gain is best.
        delay = int(np.argmin(errors + 1e-12 * (np.abs(weights) ** 2).sum(axis=0)))
    return Optimum(
        filters[:, delay], delay, responses[delay], float(noises[delay]), float(errors[delay])
    )


def zero_forcing(
    channel: np.ndarray, taps: int, delay: int | None = None, *, widely_linear: bool = True
) -> Optimum:
    """The zero-forcing equalizer of least norm; least squares where none is exact."""
    return mmse(channel, taps, 0.0, delay, widely_linear=widely_linear)
