"""Gaussian likelihoods of the means that a trellis's edges would give."""

import numpy as np

from ..arithmetic.jit import kernel


def likelihoods(
    samples: np.ndarray, means: np.ndarray, n0: np.ndarray, range_nats: float = 60.0
) -> np.ndarray:
    """(frames, steps, edges), 1 for each step's best, in the precision of the arguments.

    ``samples`` are (frames, steps, rx), ``means`` as from :func:`rails`, and ``n0`` (frames,).
    None is more than ``range_nats`` below the best, so a poor estimate cannot end every path.
    """
    weights = _exponents(np.ascontiguousarray(samples), means, -1 / n0)
    weights -= weights.max(axis=2, keepdims=True)
    return np.exp(weights.clip(-range_nats, 0, out=weights), out=weights)


def rails(means: np.ndarray) -> np.ndarray:
    """Complex (frames, rx, edges) as real (frames, rx, 2, edges), on which loops vectorise."""
    return np.ascontiguousarray(np.stack([np.real(means), np.imag(means)], axis=2))


@kernel
def _exponents(samples: np.ndarray, means: np.ndarray, scales: np.ndarray) -> np.ndarray:
    frames, steps, rx = samples.shape
    exponents = np.zeros((frames, steps, means.shape[3]), means.dtype)
    for frame in range(frames):
        for step in range(steps):
            row, scale = exponents[frame, step], scales[frame]
            for antenna in range(rx):
                x = samples[frame, step, antenna]
                re, im = means[frame, antenna, 0], means[frame, antenna, 1]
                for edge in range(len(row)):
                    across, up = x.real - re[edge], x.imag - im[edge]
                    row[edge] += (across * across + up * up) * scale
    return exponents
