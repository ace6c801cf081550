"""The optimal widely-linear prediction-error filter (de Aquino, 2008, section 4.3)."""

from dataclasses import dataclass

import numpy as np

from .optimal import Optimum, channel_covariance

_ESTIMATE_FROM = 1 << 16  # samples


@dataclass(frozen=True)
class Predictor:
    """``e[k] = x[k] - fᴴ x[k-1] - gᴴ x*[k-1]``, newest tap first."""

    f: np.ndarray
    g: np.ndarray

    def _impulse_responses(self) -> tuple[np.ndarray, np.ndarray]:
        return np.append(1, -self.f.conj()), np.append(0, -self.g.conj())

    def response(self, channel: np.ndarray) -> np.ndarray:
        """From the symbols to ``e``. Ideally ``channel[0]`` and then zeros."""
        direct, mirrored = self._impulse_responses()
        return np.convolve(direct, channel) + np.convolve(mirrored, np.conj(channel))

    def noise_gain(self, channel: np.ndarray, noise_ratio: float) -> float:
        """The variance of ``e[k] / channel[0] - a[k]`` over that of the noise."""
        leftover = np.linalg.norm(self.response(channel)[1:]) ** 2 / noise_ratio
        passed = 1 + np.linalg.norm(np.append(self.f, self.g)) ** 2
        return float((passed + leftover) / abs(channel[0]) ** 2)

    def as_equalizer(self, channel: np.ndarray, noise_ratio: float) -> Optimum:
        """With perfect gain and phase: the filter whose output is ``Re(e / channel[0])``."""
        direct, mirrored = (each / channel[0] for each in self._impulse_responses())
        taps, response = direct + mirrored.conj(), (self.response(channel) / channel[0]).real
        noise = noise_ratio / 2 * float(np.linalg.norm(taps)) ** 2
        return Optimum(taps.conj() / 2, 0, response, noise, noise + response[1:] @ response[1:])


def sample_covariance(samples: np.ndarray, length: int) -> np.ndarray:
    """Of ``[x; x*]``, newest first, estimated from the start of a recording."""
    padded = np.pad(np.asarray(samples[:_ESTIMATE_FROM], complex), (length - 1, 0))
    windows = np.lib.stride_tricks.sliding_window_view(padded, length)[:, ::-1]
    direct, pseudo = windows.T @ windows.conj(), windows.T @ windows
    return np.block([[direct, pseudo], [pseudo.conj(), direct.conj()]]) / len(windows)


def wiener_predictor(covariance: np.ndarray, *, zero_forcing: bool = False) -> Predictor:
    """From a covariance one sample longer than the filter.

    ``zero_forcing`` takes its weakest mode for the noise, and removes that.
    """
    length = len(covariance) // 2
    past = np.delete(np.arange(2 * length), [0, length])
    noise = np.linalg.eigvalsh(covariance)[0] if zero_forcing else 0.0
    powers, modes = np.linalg.eigh(covariance[np.ix_(past, past)])
    kept = powers > max(2 * noise, 1e-12 * powers[-1])
    inverse = (modes[:, kept] / (powers[kept] - noise)) @ modes[:, kept].conj().T
    return Predictor(*np.split(inverse @ covariance[past, 0], 2))


def mmse_predictor(channel: np.ndarray, taps: int, noise_ratio: float) -> Predictor:
    return wiener_predictor(channel_covariance(channel, taps + 1, noise_ratio))


def zero_forcing_predictor(channel: np.ndarray, taps: int) -> Predictor:
    return mmse_predictor(channel, taps, 0.0)
