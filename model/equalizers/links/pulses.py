"""A channel as it is sampled off the symbol instants, or twice a symbol."""

import numpy as np

ROLL_OFF = 0.35
_REACH = 4  # symbols kept on each side of a pulse's peak
_FREQUENCIES = (np.arange(512) + 0.5) / 512  # of the symbol rate


def _pulse(times: np.ndarray, power: float) -> np.ndarray:
    """Of the raised-cosine spectrum to that ``power``. Integrating spares the special cases."""
    edge = np.clip((_FREQUENCIES - (1 - ROLL_OFF) / 2) / ROLL_OFF, 0, 1)
    spectrum = np.cos(np.pi / 2 * edge) ** (2 * power)
    return 2 * np.mean(spectrum * np.cos(2 * np.pi * np.outer(times, _FREQUENCIES)), axis=1)


def sampled_branches(taps: np.ndarray, offset: float, samples_per_symbol: int) -> list[np.ndarray]:
    """Root-raised-cosine pulses through ``taps``, sampled ``offset`` symbols late.

    One sample a symbol is taken behind the matched filter. Two are taken ahead of it, and the
    equalizer learns it. Either way the noise is white, of variance N0.
    """
    times = np.arange(-_REACH, _REACH + 1) + offset
    if samples_per_symbol == 2:
        return [np.convolve(taps, _pulse(times + half, 0.5) / np.sqrt(2)) for half in (0, 0.5)]
    return [np.convolve(taps, _pulse(times, 1)) if offset else taps]
