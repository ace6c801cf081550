"""Distance spectra of punctured feed-forward codes, and the union bound that they give."""

import numpy as np
from scipy.special import ndtr

from .convolutional import ConvolutionalCode

_TERMS = 12


def _edge_weights(code: ConvolutionalCode, pattern: np.ndarray) -> np.ndarray:
    """(phases, edges): how many sent bits differ from those of the all-zero input."""
    output = code.trellis.output
    return pattern.astype(np.int64) @ (output ^ output[0]).T


def is_catastrophic(code: ConvolutionalCode, pattern: np.ndarray) -> bool:
    """Whether some endless input other than zeros sends just what zeros send."""
    silent = _edge_weights(code, pattern) == 0
    silent[:, 0] = False
    endless = np.ones((len(pattern), code.states), bool)
    while True:
        onward = silent & np.roll(endless, -1, axis=0)[:, code.trellis.target]
        still = onward.reshape(len(pattern), -1, 2).any(axis=2)
        if (still == endless).all():
            return bool(still.any())
        endless = still


def bit_error_spectrum(code: ConvolutionalCode, pattern: np.ndarray) -> np.ndarray:
    """For each distance from 0, the bit errors of all error events there, per trellis step.

    It reaches a dozen terms past the free distance. The code must not be catastrophic.
    """
    trellis, weights = code.trellis, _edge_weights(code, pattern)
    distances = sum(g.bit_count() for g in code.generators) + _TERMS
    phase, source = np.arange(len(pattern))[:, None, None], trellis.source[:, None]
    # Negative indices reach the zeros that pad the distance axis.
    before = np.arange(distances) - weights[:, :, None]
    # Paths that have left state 0, and their bit errors, by next phase, state and distance.
    open_paths = np.zeros((2, len(pattern), code.states, distances + code.outputs))
    open_paths[0, :, 0, 0] = 1
    spectrum = np.zeros(distances)
    while open_paths.any():
        paths, errors = open_paths[:, phase, source, before]
        paths[:, 0] = 0
        on_edges = np.stack([paths, errors + paths * trellis.input[:, None]])
        open_paths[..., :distances] = np.roll(on_edges[:, :, trellis.incoming].sum(axis=3), 1, 1)
        spectrum += open_paths[1, :, 0, :distances].sum(axis=0)
        open_paths[:, :, 0] = 0
    return spectrum[: np.flatnonzero(spectrum)[0] + _TERMS] / len(pattern)


def union_bound(spectrum: np.ndarray, esn0: float) -> float:
    """On soft decoding of antipodal bits in Gaussian noise, at a linear Es/N0."""
    return float(spectrum @ ndtr(-np.sqrt(2 * esn0 * np.arange(len(spectrum)))))
