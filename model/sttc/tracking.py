"""Receivers for two flat paths that fade within a frame, with the linear tracker of their gains.

x(k) = s_1(k) h_1(k) + s_2(k) h_2(k) + noise
"""

import functools

import numpy as np
from scipy.linalg import toeplitz
from scipy.special import j0

from .codes import ANTENNAS
from .frames import Frame
from .likelihoods import likelihoods, rails

_NEGLIGIBLE_MODE = 1e-12


def decode_with_gains(
    frame: Frame, samples: np.ndarray, gains: np.ndarray, n0: float
) -> tuple[np.ndarray, np.ndarray]:
    """:meth:`Frame.decode` for ``samples`` (frames, steps), trusting ``gains`` (…, antennas)."""
    means = gains @ frame.code.symbols(frame.code.pairs.output).T
    # The gains change with every step, so each step is a frame to the likelihoods.
    alone = rails(means.reshape(samples.size, 1, -1))
    weights = likelihoods(samples.reshape(-1, 1, 1), alone, np.full(samples.size, n0))
    return frame.decode(weights.reshape(means.shape))


@functools.lru_cache(maxsize=4)
def fading_modes(steps: int, doppler: float) -> np.ndarray:
    """B, (steps, modes), such that B B^T is the covariance of a path with the Jakes spectrum."""
    powers, shapes = np.linalg.eigh(toeplitz(j0(2 * np.pi * doppler * np.arange(steps))))
    kept = powers > _NEGLIGIBLE_MODE * powers[-1]
    return shapes[:, kept] * np.sqrt(powers[kept])


def estimate_gains(
    samples: np.ndarray, mean: np.ndarray, second: np.ndarray, modes: np.ndarray, n0: float
) -> np.ndarray:
    """The MAP gains, from the real symbols' ``mean`` (…, 2) and ``second`` moments (…, 2, 2).

    With K = B B^T this is K (E[S^T S] K + N0 I)^-1 E[S^T] x. It never inverts K, which is singular
    to working precision, and solves for a few modes in place of every step's gain.
    """
    frames, size = len(samples), ANTENNAS * modes.shape[1]
    blocks = (modes.T * second.transpose(0, 2, 3, 1)[..., None, :]) @ modes
    gram = blocks.transpose(0, 1, 3, 2, 4).reshape(frames, size, size)
    matched = (mean * samples[..., None]).transpose(0, 2, 1) @ modes
    both_rails = matched.reshape(frames, size, 1).view(np.float64)  # the matrix is real
    amplitudes = np.linalg.solve(gram + n0 * np.eye(size), both_rails).view(np.complex128)
    return (amplitudes.reshape(frames, ANTENNAS, -1) @ modes.T).transpose(0, 2, 1)


def receive_by_em(
    frame: Frame, samples: np.ndarray, n0: float, doppler: float, iterations: int
) -> np.ndarray:
    """The bits, by turns of estimating every gain and decoding. The first turn has only pilots."""
    symbols = np.real(frame.code.symbols(frame.code.pairs.output))
    products = symbols[:, :, None] * symbols[:, None, :]
    modes = fading_modes(frame.steps, doppler)
    mean = np.broadcast_to(np.real(frame.pilot_symbols), (*samples.shape, ANTENNAS))
    second = mean[..., :, None] * mean[..., None, :]
    while True:
        gains = estimate_gains(samples, mean, second, modes, n0)
        pairs, inputs = decode_with_gains(frame, samples, gains, n0)
        if (iterations := iterations - 1) <= 0:
            return frame.decide(inputs)
        mean, second = pairs @ symbols, np.tensordot(pairs, products, 1)
