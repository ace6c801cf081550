"""The widely-linear MMSE decision-feedback equalizer (MMSE-DFE), and how LMS learns it.

All of it takes the past decisions to be right. The feedback taps then cancel exactly the symbols
that they reach, and the forward taps are the MMSE equalizer of what is left.
"""

import numpy as np

from ..learning import LearningTheory
from ..optimal import Optimum, channel_matrix

_LEAST_NOISE = 1e-10  # keeps the covariance invertible


def mmse_dfe(
    channel: np.ndarray,
    taps: int,
    feedback_taps: int,
    noise_ratio: float,
    delay: int | None = None,
    samples_per_symbol: int = 1,
) -> Optimum:
    """The forward filter, at ``delay`` or the best, and the response that the feedback leaves.

    ``noise_ratio`` is N0 over the symbols' power.
    """
    rails = _rail_matrix(channel, taps, samples_per_symbol)
    whole = rails @ rails.T + max(noise_ratio, _LEAST_NOISE) / 2 * np.eye(2 * taps)

    def at(delay: int) -> Optimum:
        cancelled = _cancelled(delay, feedback_taps)
        covariance = whole - rails[:, cancelled] @ rails[:, cancelled].T
        weights = np.linalg.solve(covariance, rails[:, delay])
        response = weights @ rails
        response[cancelled] = 0
        noise = float(noise_ratio / 2 * weights @ weights)
        mse = float(response @ response - 2 * response[delay] + 1) + noise
        return Optimum((weights[:taps] + 1j * weights[taps:]) / 2, delay, response, noise, mse)

    delays = range(rails.shape[1]) if delay is None else [delay]
    return min(map(at, delays), key=lambda optimum: optimum.mse)


def dfe_learning(
    channel: np.ndarray,
    taps: int,
    feedback_taps: int,
    energy: float,
    noise_ratio: float,
    samples_per_symbol: int = 1,
) -> LearningTheory:
    """As :meth:`LearningTheory.of` at the best delay, in the modes of samples and decisions."""
    best = mmse_dfe(channel, taps, feedback_taps, noise_ratio, None, samples_per_symbol)
    rails = np.pad(_rail_matrix(channel, taps, samples_per_symbol), [(0, 0), (0, feedback_taps)])
    decisions = np.eye(rails.shape[1])[_cancelled(best.delay, feedback_taps)]
    forward = 2 * np.append(np.real(best.f), np.imag(best.f))
    optimum = np.append(forward, -decisions @ (forward @ rails))

    regressors = np.vstack([rails, decisions])
    noise = np.diag(np.pad(np.full(2 * taps, noise_ratio / 2), (0, feedback_taps)))
    powers, modes = np.linalg.eigh(energy * (regressors @ regressors.T + noise))
    # The theory is written for [x; x*], whose modes have twice the power of the rails'.
    return LearningTheory(2 * powers, (modes.T @ optimum) ** 2 / 2, energy * best.mse)


def _rail_matrix(channel: np.ndarray, taps: int, samples_per_symbol: int) -> np.ndarray:
    """From the symbols to the real rails under the taps, and then to the imaginary ones."""
    h = channel_matrix(channel, taps, samples_per_symbol)
    return np.vstack([np.real(h), np.imag(h)])


def _cancelled(delay: int, feedback_taps: int) -> slice:
    """The symbols, counted back from the newest, that the feedback reaches."""
    return slice(delay + 1, delay + 1 + feedback_taps)
