"""Cutting a stream into the matrix's blocks."""

import numpy as np

from .lattice import WaveletMatrix


class Blocks:
    """Counts beats into blocks, and blocks from the start of each frame."""

    def __init__(self, matrix: WaveletMatrix) -> None:
        self._matrix = matrix
        self._phase = self._age = 0

    def close(self, last: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each block that these beats complete: whether it ends its frame, and whether a
        whole row of the matrix, ending with it, lies within the frame."""
        rank = self._matrix.rank
        ends = np.asarray(last[rank - 1 - self._phase :: rank], bool)
        self._phase = (self._phase + len(last)) % rank
        places = np.arange(len(ends) + 1)
        starts = np.append(-self._age, np.where(ends, places[1:], -self._age))
        ages = places - np.maximum.accumulate(starts)
        self._age = int(ages[-1])
        return ends, ages[:-1] >= self._matrix.genus - 1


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
