"""Symbol timing from the line that squaring leaves at the symbol rate (Oerder and Meyr, 1988)."""

import numpy as np
from scipy import fft, ndimage

from .filters import OVERSAMPLING, smoothed

RATE_TOLERANCE = 0.02
_WINDOW_SYMBOLS = 768
_MEMORY = 0.7  # from segment to segment: a clock's rate outlasts a fade


class SymbolClock:
    def __init__(self) -> None:
        self._lines = np.zeros(1)

    def instants(self, signal: np.ndarray) -> np.ndarray:
        """Where the symbols of a real signal at about ``OVERSAMPLING`` lie, in samples."""
        return self.peaks(signal**2)

    def peaks(self, power: np.ndarray) -> np.ndarray:
        """Where the line at the symbol rate in ``power`` has its peaks, in samples."""
        power, time = power - power.mean(), np.arange(len(power))
        rates = np.fft.rfftfreq(4 * len(power))
        near = np.abs(rates * OVERSAMPLING - 1) < RATE_TOLERANCE
        lines = np.abs(np.asarray(fft.rfft(power, 4 * len(power)))[near]) ** 2
        self._lines = _MEMORY * self._lines + lines / (lines.mean() or 1)
        turns = rates[near][self._lines.argmax()] * time
        line = smoothed(power * np.exp(-2j * np.pi * turns), _WINDOW_SYMBOLS * OVERSAMPLING)
        turns = np.maximum.accumulate(turns + np.unwrap(np.angle(line)) / (2 * np.pi))
        return np.interp(np.arange(np.ceil(turns[0]), turns[-1]), turns, time)


def sampled(signal: np.ndarray, instants: np.ndarray) -> np.ndarray:
    return ndimage.map_coordinates(signal, [instants], order=3, mode="nearest")
