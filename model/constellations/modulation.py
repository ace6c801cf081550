"""The one modulator: Gray-coded PAM on one or two rails, at levels ±1, ±3 and so on.

On each rail the i-th level from the top carries the Gray code ``i ^ (i >> 1)``, first bit highest.
A QAM symbol takes its real rail's bits first.
"""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np
from numba.extending import register_jitable


@dataclass(frozen=True)
class Modulation:
    rail_bits: int
    rails: int = 1

    @property
    def bits(self) -> int:
        return self.rail_bits * self.rails

    @property
    def top_level(self) -> int:
        return 2**self.rail_bits - 1

    @property
    def energy(self) -> float:
        """Mean squared magnitude of a symbol."""
        return self.rails * (4**self.rail_bits - 1) / 3

    @functools.cached_property
    def levels(self) -> np.ndarray:
        """One rail's levels, from the top."""
        return np.arange(self.top_level, -self.top_level - 1, -2)

    @functools.cached_property
    def labels(self) -> np.ndarray:
        """The bits of each of :attr:`levels`, one row a level."""
        index = np.arange(len(self.levels))
        gray = index ^ (index >> 1)
        return ((gray[:, None] >> np.arange(self.rail_bits)[::-1]) & 1).astype(np.uint8)

    def modulate(self, bits: np.ndarray) -> np.ndarray:
        """All of ``bits`` as one row of symbols, the last padded with zeros. Real on one rail."""
        flat = bits.reshape(-1)
        columns = np.pad(flat, (0, -len(flat) % self.bits)).reshape(-1, self.rail_bits).T
        binary = columns[0]
        index = binary.astype(np.int8)
        for column in columns[1:]:
            binary = binary ^ column
            index = 2 * index + binary
        rails = self.top_level - 2.0 * index
        return rails if self.rails == 1 else rails.view(np.complex128)

    def slice(self, values: np.ndarray) -> np.ndarray:
        """The level nearest to each real value; ties go up."""
        return np.clip(2 * np.floor(values / 2) + 1, -self.top_level, self.top_level)

    def bits_of(self, levels: np.ndarray) -> np.ndarray:
        """The bits of each level, along a new last axis."""
        return self.labels.take((self.top_level - levels.astype(np.int8)) >> 1, axis=0)


@register_jitable
def nearest_level(word: Any, fraction: int, top_level: int) -> Any:
    """:meth:`Modulation.slice` for integer words with ``fraction`` fraction bits."""
    return np.minimum(np.maximum((word >> fraction) | 1, -top_level), top_level)


MODULATIONS = {
    "bpsk": Modulation(1),
    "4pam": Modulation(2),
    "8pam": Modulation(3),
    "qpsk": Modulation(1, 2),
    "4qam": Modulation(1, 2),
    "16qam": Modulation(2, 2),
    "64qam": Modulation(3, 2),
    "256qam": Modulation(4, 2),
}
