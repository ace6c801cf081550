"""What an equalizer did to a signal."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from scipy.ndimage import uniform_filter1d

from ..model.constellations.modulation import Modulation
from ..model.equalizers.recordings.alphabet import Alphabet
from .plots import new_figure, save_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes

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
    figure, panels = new_figure(1, 3, (12, 4))
    _draw_equalization(panels, before, after, first, errors, Alphabet.of_pam(pam))
    save_figure(figure, path)


def plot_recording(
    before: np.ndarray,
    after: np.ndarray,
    first: int,
    errors: np.ndarray,
    alphabet: Alphabet,
    places: list[int],
    carrier: np.ndarray,
    in_hertz: bool,
    path: Path,
) -> None:
    """As :func:`plot_equalization`, with the ``carrier`` if it was heard at several ``places``."""
    count = 3 + (len(places) > 1)
    figure, panels = new_figure(1, count, (4 * count, 4))
    _draw_equalization(panels[:3], before, after, first, errors, alphabet)
    for panel in panels[3:]:
        panel.plot(places, carrier, ".")
        unit = "Hz" if in_hertz else "Radians a symbol"
        panel.set(title="Carrier removed", xlabel="Symbol", ylabel=unit)
        panel.locator_params(axis="x", nbins=4)
        panel.ticklabel_format(axis="y", useOffset=False)
    save_figure(figure, path)


def _draw_equalization(
    panels: Sequence[Axes],
    before: np.ndarray,
    after: np.ndarray,
    first: int,
    errors: np.ndarray,
    alphabet: Alphabet,
) -> None:
    left, middle, learning = panels
    dots = {"s": 8 if len(after) < 1000 else 1.5, "linewidths": 0, "alpha": 0.7}
    edge = np.real(alphabet.points).max() + 1.5

    def draw_constellation(panel: Axes, values: np.ndarray, title: str) -> None:
        reach = max(edge, 1.2 * np.percentile(np.abs(values), 99))
        panel.scatter(np.real(values), np.imag(values), **dots)
        panel.set(title=title, xlabel="I", ylabel="Q", aspect="equal")
        panel.set(xlim=(-reach, reach), ylim=(-reach, reach))

    def draw_eye(panel: Axes, values: np.ndarray, title: str, label: str) -> None:
        panel.scatter(first + np.arange(len(values)), np.real(values), **dots)
        panel.set(title=title, xlabel="Symbol", ylabel=label)
        panel.set(yticks=alphabet.points, ylim=(-edge, edge))
        panel.locator_params(axis="x", nbins=4)

    if alphabet.is_complex or np.imag(before).any():
        draw_constellation(left, before, "Before")
    else:
        draw_eye(left, before, "Before", "Sample")
    if alphabet.is_complex:
        draw_constellation(middle, after, "After")
    else:
        draw_eye(middle, after, "After", "Soft symbol")

    smoothed = uniform_filter1d(np.abs(errors) ** 2 / alphabet.energy, max(1, len(errors) // 100))
    learning.plot(10 * np.log10(np.maximum(smoothed, 1e-12)), linewidth=1)
    learning.set(title="Learning curve", xlabel="Updates", ylabel="MSE (dB)")
    learning.locator_params(axis="x", nbins=4)
