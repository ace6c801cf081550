"""Square QAM and 8-PSK behind one interface, for receivers that decide whole complex symbols."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from .modulation import Modulation

# 8-PSK lies on a circle of radius √8, half way between the axes and the diagonals.
PSK_MINOR = math.sqrt(8) * math.sin(math.pi / 8)
PSK_MAJOR = math.sqrt(8) * math.cos(math.pi / 8)


@dataclass(frozen=True)
class Qam:
    """A Gray-coded ``rail`` twice over, the real one's bits first."""

    rail: Modulation

    @property
    def bits(self) -> int:
        return 2 * self.rail.bits

    @property
    def energy(self) -> float:
        return 2 * self.rail.energy

    @functools.cached_property
    def points(self) -> np.ndarray:
        """In the order of their labels."""
        labels = np.arange(2**self.bits)[:, None] >> np.arange(self.bits)[::-1]
        return self.modulate((labels & 1).astype(np.uint8))

    def modulate(self, bits: np.ndarray) -> np.ndarray:
        """All of ``bits`` as one row of symbols, the last padded with zeros."""
        return Modulation(self.rail.rail_bits, rails=2).modulate(bits)

    def slice(self, values: np.ndarray) -> np.ndarray:
        """The point nearest to each complex value."""
        return self.modulate(self.decide(values))

    def decide(self, values: np.ndarray) -> np.ndarray:
        """The bits of the point nearest to each complex value, one row a value."""
        rails = np.column_stack([np.real(values), np.imag(values)])
        return self.rail.bits_of(self.rail.slice(rails)).reshape(len(values), self.bits)


@dataclass(frozen=True)
class EightPsk(Qam):
    """Gray bits: whether the real rail is negative, the imaginary one, and which is the larger.

    ``rail`` is the PAM of about the same size, whose number formats suit it.
    """

    @property
    def bits(self) -> int:
        return 3

    @property
    def energy(self) -> float:
        return 8

    def modulate(self, bits: np.ndarray) -> np.ndarray:
        flat = bits.reshape(-1)
        left, below, steep = np.pad(flat, (0, -len(flat) % 3)).reshape(-1, 3).T
        re, im = np.where(steep, PSK_MINOR, PSK_MAJOR), np.where(steep, PSK_MAJOR, PSK_MINOR)
        return np.where(left, -re, re) + 1j * np.where(below, -im, im)

    def decide(self, values: np.ndarray) -> np.ndarray:
        steep = np.abs(np.imag(values)) > np.abs(np.real(values))
        return np.column_stack([np.real(values) < 0, np.imag(values) < 0, steep]).astype(np.uint8)


CONSTELLATIONS = {
    "qpsk": Qam(Modulation(1)),
    "8psk": EightPsk(Modulation(2)),
    "16qam": Qam(Modulation(2)),
    "64qam": Qam(Modulation(3)),
}
