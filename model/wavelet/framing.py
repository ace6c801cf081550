"""Cutting a stream into the matrix's blocks."""

from typing import NamedTuple

import numpy as np

from .lattice import WaveletMatrix


class Closed(NamedTuple):
    """The blocks that a run of beats completes."""

    gaps: np.ndarray  # before which beats a zero goes, to fill a block that `last` cut short
    ends: np.ndarray  # for each block, whether it ends its frame
    within_frame: np.ndarray  # and whether a whole row, ending with it, lies within the frame

    def filled(self, values: np.ndarray) -> np.ndarray:
        """One value for each beat of the run, with the zeros put in."""
        return np.insert(values, self.gaps, 0) if len(self.gaps) else values


class Blocks:
    """Counts beats into blocks, and blocks from the start of each frame.

    ``last`` closes its block wherever it comes, so every frame starts on a new one.
    """

    def __init__(self, matrix: WaveletMatrix) -> None:
        self._matrix = matrix
        self._phase = self._age = 0

    def close(self, last: np.ndarray) -> Closed:
        rank = self._matrix.rank
        stops = np.flatnonzero(last) + 1
        missing = -np.diff(stops, prepend=-self._phase) % rank
        blocks, phase = divmod(self._phase + len(last) + int(missing.sum()), rank)
        ends = np.zeros(blocks, bool)
        ends[(self._phase + stops + np.cumsum(missing)) // rank - 1] = True
        places = np.arange(blocks + 1)
        starts = np.append(-self._age, np.where(ends, places[1:], -self._age))
        ages = places - np.maximum.accumulate(starts)
        self._phase, self._age = phase, int(ages[-1])
        return Closed(np.repeat(stops, missing), ends, ages[:-1] >= self._matrix.genus - 1)


class Window:
    """The last ``overlap`` values of whole blocks, and any that wait for their block to fill."""

    def __init__(self, matrix: WaveletMatrix, dtype: type) -> None:
        self._matrix, self._kept = matrix, np.zeros(matrix.overlap, dtype)

    def extend(self, values: np.ndarray) -> np.ndarray:
        """``overlap`` values of the past, then the blocks that ``values`` complete."""
        values = np.concatenate([self._kept, values])
        whole = len(values) - len(values) % self._matrix.rank
        self._kept = values[whole - self._matrix.overlap :]
        return values[:whole]


def on_final_beats(flags: np.ndarray, rank: int) -> np.ndarray:
    """A flag for each block as a flag for each beat."""
    return (flags[:, None] & (np.arange(rank) == rank - 1)).reshape(-1).astype(np.int8)
