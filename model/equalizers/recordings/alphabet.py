"""The symbols of a modulation, real or complex, and how near soft symbols come to them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...constellations.complex_symbols import EightPsk, Qam
from ...constellations.modulation import Modulation

# The mean squared distance to the nearest symbol on a rail, where neighbours are 2 apart. BPSK has
# 0.36 on noise and 0.19 on a turning carrier; the other alphabets have no less.
_OPEN_EYE, _WIDE_OPEN_EYE = 0.17, 0.12


@dataclass(frozen=True, eq=False)
class Alphabet:
    points: np.ndarray
    nearest: Callable[[np.ndarray], np.ndarray]
    symmetry: int  # it looks the same after a turn divided by this

    @classmethod
    def of_pam(cls, pam: Modulation) -> "Alphabet":
        return cls(pam.levels.astype(float), pam.slice, 2)

    @classmethod
    def of_complex(cls, constellation: Qam) -> "Alphabet":
        symmetry = 8 if isinstance(constellation, EightPsk) else 4
        return cls(constellation.points, constellation.slice, symmetry)

    @property
    def is_complex(self) -> bool:
        return self.symmetry > 2

    @cached_property
    def energy(self) -> float:
        return float(np.mean(np.abs(self.points) ** 2))

    @cached_property
    def half_spacing(self) -> float:
        distances = np.abs(self.points[:, None] - self.points)
        return float(distances[distances > 0].min()) / 2

    @cached_property
    def turns(self) -> np.ndarray:
        """The factors that leave it as it is, and that no blind receiver can tell apart."""
        return self.projected(np.exp(2j * np.pi * np.arange(self.symmetry) / self.symmetry))

    def projected(self, values: np.ndarray) -> np.ndarray:
        return values if self.is_complex else np.real(values)

    def misfit(self, soft: np.ndarray) -> float:
        """The share of their power that the nearest symbols leave, at the best gain."""
        power = np.vdot(soft, soft).real
        if not power > 0:
            return 1.0
        decided = self.nearest(soft * np.sqrt(self.energy * len(soft) / power))
        return float(
            1 - np.vdot(decided, soft).real ** 2 / (power * np.vdot(decided, decided).real)
        )

    @cached_property
    def open_misfit(self) -> float:
        """Below this the eye is open."""
        return _OPEN_EYE * (1 + self.is_complex) * self.half_spacing**2 / self.energy

    @property
    def wide_open_misfit(self) -> float:
        """Below this fewer than one decision in 200 is wrong on a rail."""
        return self.open_misfit * _WIDE_OPEN_EYE / _OPEN_EYE

    def expected(self, soft: np.ndarray, mse: float) -> tuple[np.ndarray, np.ndarray]:
        """Each symbol's mean and variance, given the output of an MMSE filter with that ``mse``."""
        gain = max(1 - mse / self.energy, 1e-3)
        noise = gain * mse * (1 if self.is_complex else 2) + 1e-9
        distances = np.abs(soft[:, None] - gain * self.points) ** 2
        odds = np.exp((distances.min(axis=1, keepdims=True) - distances) / noise)
        odds /= odds.sum(axis=1, keepdims=True)
        mean = odds @ self.points
        return mean, odds @ np.abs(self.points) ** 2 - np.abs(mean) ** 2
