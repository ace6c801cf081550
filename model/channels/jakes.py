"""Rayleigh fading with the Jakes spectrum: autocorrelation J0(2 pi doppler lag)."""

import numpy as np

from ..arithmetic.jit import kernel

# With this many waves the density of deep fades is within 1% of Rayleigh's.
WAVES = 64


def jakes_gains(rng: np.random.Generator, count: int, steps: int, doppler: float) -> np.ndarray:
    """(count, steps) gains of ``count`` independent paths. ``doppler`` is in cycles a step.

    Each is a sum of equal waves with random phases, one from each sector of arrival angles
    (Clarke 1968). Equal waves give every long run unit power, not only their average.
    """
    angles = np.pi * (np.arange(WAVES) + rng.random((count, WAVES))) / WAVES
    turns = 2 * np.pi * doppler * np.cos(angles)
    phases = 2 * np.pi * rng.random((count, WAVES))
    return _sum_waves(turns, phases, steps)


@kernel
def _sum_waves(turns: np.ndarray, phases: np.ndarray, steps: int) -> np.ndarray:
    gains = np.empty((len(turns), steps), np.complex128)
    for path in range(len(turns)):
        cos, sin = np.cos(turns[path]), np.sin(turns[path])
        re, im = np.cos(phases[path]), np.sin(phases[path])
        for step in range(steps):
            total = 0j
            for wave in range(WAVES):
                total += complex(re[wave], im[wave])
            gains[path, step] = total / np.sqrt(WAVES)
            for wave in range(WAVES):
                x, y = re[wave], im[wave]
                re[wave], im[wave] = x * cos[wave] - y * sin[wave], x * sin[wave] + y * cos[wave]
    return gains
