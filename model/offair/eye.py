"""Telling symbols from noise by their two levels, with no knowledge of the data."""

import numpy as np

from .filters import smoothed

BLOCK = 512  # values that are judged together
# The openness of a block: noise has 0.64 ± 0.016, and BPSK at Es/N0 = 0 dB has 0.73.
SIGNAL = 0.72
DISCRIMINATED_SIGNAL = 0.78  # FSK from I/Q: there noise is bounded, and has 0.72 ± 0.012
# Without a code, no frame survives below this, which is a bit error rate of 4%.
READABLE = 0.78


def openness(soft: np.ndarray) -> np.ndarray:
    """Along the last axis, the squared mean magnitude over the power: 1 for two clean levels."""
    sizes = np.abs(soft)
    sizes = sizes / (sizes.max(axis=-1, keepdims=True) + 1e-300)
    return sizes.mean(axis=-1) ** 2 / (np.mean(sizes**2, axis=-1) + 1e-300)


def at_unit_level(symbols: np.ndarray) -> np.ndarray:
    """Over the running mean magnitude of their real rail. Silence stays silent."""
    sizes = np.abs(np.real(symbols))
    level = smoothed(sizes, 2 * BLOCK) / smoothed(np.ones(len(sizes)), 2 * BLOCK)
    return symbols / np.maximum(level, 1e-9 * np.abs(symbols).max() + 1e-300)


def holds_signal(soft: np.ndarray, least: float = SIGNAL) -> bool:
    """Of about a ``BLOCK`` of values on one rail. A level that never changes is no signal."""
    return bool(soft.min() < 0 < soft.max() and openness(soft) > least)


class SignalCounter:
    """Counts the symbols that lie in blocks with a signal, however they are cut into pieces."""

    def __init__(self, least: float = SIGNAL) -> None:
        self.count, self._least, self._spare = 0, least, np.zeros(0)

    def add(self, symbols: np.ndarray) -> None:
        soft = np.append(self._spare, np.real(symbols))
        whole, self._spare = np.split(soft, [len(soft) - len(soft) % BLOCK])
        self.count += BLOCK * sum(
            holds_signal(row, self._least) for row in whole.reshape(-1, BLOCK)
        )
