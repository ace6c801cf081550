"""What an equalizer did to a signal."""

from pathlib import Path

import numpy as np
from scipy.ndimage import uniform_filter1d

from ..model.constellations.modulation import Modulation
from .plots import new_figure, save_figure

SHOWN = 8000  # symbols


def decibels(power: float | np.floating) -> float:
    return float(10 * np.log10(max(power, 1e-30)))


def plot_equalization(
    before: np.ndarray,
    after: np.ndarray,
    first: int,
    errors: np.ndarray,
    pam: Modulation,
    path: Path,
) -> None:
    """The constellation ``before``, the eye ``after`` from symbol ``first``, the learning curve."""
    figure, (constellation, eye, learning) = new_figure(1, 3, (12, 4))
    dots = {"s": 8 if len(after) < 1000 else 1.5, "linewidths": 0, "alpha": 0.7}
    reach = max(pam.top_level + 1.5, 1.2 * np.percentile(np.abs(before), 99))
    constellation.scatter(np.real(before), np.imag(before), **dots)
    constellation.set(title="Before", xlabel="I", ylabel="Q", aspect="equal")
    constellation.set(xlim=(-reach, reach), ylim=(-reach, reach))

    eye.scatter(first + np.arange(len(after)), after, **dots)
    eye.set(title="After", xlabel="Symbol", ylabel="Soft symbol", yticks=pam.levels)
    eye.set(ylim=(-pam.top_level - 1.5, pam.top_level + 1.5))

    smoothed = uniform_filter1d(errors**2 / pam.energy, max(1, len(errors) // 100))
    learning.plot(10 * np.log10(np.maximum(smoothed, 1e-12)), linewidth=1)
    learning.set(title="Learning curve", xlabel="Updates", ylabel="MSE (dB)")
    learning.locator_params(axis="x", nbins=4)
    save_figure(figure, path)
