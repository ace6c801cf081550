"""Turning QPSK symbols, whose carrier has been taken off, so that their points are ±1 ± j."""

from collections.abc import Callable, Iterator

import numpy as np

from .filters import levelled, smoothed

_PIECE = 1 << 13
_WINDOW = 1536  # symbols: the phase only wanders from segment to segment
_LEVEL_SYMBOLS = 256
_LOUDEST = 1.5  # of the mean magnitude; a larger symbol is mostly noise


def upright(read: Callable[[int, int], np.ndarray], length: int) -> Iterator[np.ndarray]:
    """Pieces of ``length`` symbols. ``read(start, stop)`` gives zeros outside them."""
    latest = 0.0
    for first in range(0, length, _PIECE):
        count = min(_PIECE, length - first)
        symbols = read(first - _WINDOW, first + count + _WINDOW)
        sizes = np.minimum(np.abs(levelled(symbols, _LEVEL_SYMBOLS)), _LOUDEST)
        line = smoothed(-(sizes**2) * np.exp(4j * np.angle(symbols)), _WINDOW)
        angles = np.unwrap(np.append(latest, np.angle(line[_WINDOW:][:count])))[1:]
        latest = float(angles[-1])
        yield symbols[_WINDOW:][:count] * np.exp(-0.25j * angles)
