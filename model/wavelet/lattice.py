"""Flat real wavelet matrices, and the multiplier-free lattices that encode and correlate.

A block is ``rank`` bits or symbols. The lattices work along the last axis, on integers or reals.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import hadamard


@dataclass(frozen=True)
class WaveletMatrix:
    rank: int
    columns: int

    @property
    def genus(self) -> int:
        """The blocks that a row spans."""
        return self.columns // self.rank

    @property
    def stages(self) -> int:
        """The butterflies that a value passes in a lattice: log2 of the columns."""
        return self.columns.bit_length() - 1

    @property
    def overlap(self) -> int:
        """The symbols by which a block's rows reach past the block."""
        return self.columns - self.rank

    @property
    def delays(self) -> list[int]:
        """In blocks, for each doubling of the rows."""
        return [1 << n for n in range(self.genus.bit_length() - 1)]

    @property
    def hadamard_pairs(self) -> list[list[tuple[int, int]]]:
        """The lanes that each stage of the Hadamard transform adds and subtracts."""
        spans = (1 << n for n in range(self.rank.bit_length() - 1))
        return [[(j, j + span) for j in range(self.rank) if not j & span] for span in spans]

    def entries(self) -> np.ndarray:
        """The matrix: Hadamard's, with each pair of rows a, b doubled to [a b], [a -b]."""
        rows = hadamard(self.rank)
        for _ in self.delays:
            a, b = rows[::2], rows[1::2]
            rows = np.stack([np.hstack([a, b]), np.hstack([a, -b])], axis=1).reshape(self.rank, -1)
        return rows

    def encode(self, values: np.ndarray) -> np.ndarray:
        """The symbols of bits given as ±1. The first ``overlap`` values are the past."""
        lanes = self._lanes(values)
        for delay in reversed(self.delays):
            for j in range(0, self.rank, 2):
                even, odd = lanes[j], lanes[j + 1]
                lanes[j] = even[..., delay:] + odd[..., delay:]
                lanes[j + 1] = even[..., :-delay] - odd[..., :-delay]
        return _merged(self._hadamard(lanes))

    def correlate(self, symbols: np.ndarray) -> np.ndarray:
        """Each bit's row times the symbols that it spans: ``overlap`` fewer than the symbols."""
        lanes = self._hadamard(self._lanes(symbols))
        for delay in self.delays:
            for j in range(0, self.rank, 2):
                delayed_even, odd = lanes[j][..., :-delay], lanes[j + 1][..., delay:]
                lanes[j] = delayed_even + odd
                lanes[j + 1] = delayed_even - odd
        return _merged(lanes)

    def with_past(self, frames: np.ndarray) -> np.ndarray:
        """What :meth:`encode` needs to wrap each frame round."""
        return np.concatenate([frames[..., -self.overlap :], frames], axis=-1)

    def with_future(self, frames: np.ndarray) -> np.ndarray:
        """What :meth:`correlate` needs for a frame that was wrapped round."""
        return np.concatenate([frames, frames[..., : self.overlap]], axis=-1)

    def encode_frames(self, values: np.ndarray) -> np.ndarray:
        return self.encode(self.with_past(values))

    def correlate_frames(self, symbols: np.ndarray) -> np.ndarray:
        return self.correlate(self.with_future(symbols))

    def sub_symbols(self, values: np.ndarray) -> np.ndarray:
        """Each row's share of :meth:`encode_frames`, along a new last axis."""
        row = np.arange(values.shape[-1]) % self.rank
        return np.stack([self.encode_frames(values * (row == j)) for j in range(self.rank)], -1)

    def _lanes(self, values: np.ndarray) -> list[np.ndarray]:
        return [values[..., j :: self.rank] for j in range(self.rank)]

    def _hadamard(self, lanes: list[np.ndarray]) -> list[np.ndarray]:
        for stage in self.hadamard_pairs:
            for a, b in stage:
                lanes[a], lanes[b] = lanes[a] + lanes[b], lanes[a] - lanes[b]
        return lanes


def _merged(lanes: list[np.ndarray]) -> np.ndarray:
    *outer, blocks = lanes[0].shape
    return np.stack(lanes, axis=-1).reshape(*outer, blocks * len(lanes))
