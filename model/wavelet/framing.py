"""Cutting a stream into the matrix's blocks."""

from typing import NamedTuple

import numpy as np

from .lattice import WaveletMatrix


class CompletedBlocks(NamedTuple):
    """The blocks that a run of beats completes."""

    padding_before: np.ndarray  # the beats before which a zero goes, where `last` cut a block short
    ends_frame: np.ndarray  # for each block, whether it is its frame's last
    ends_rows: np.ndarray  # and whether whole rows, which lie within the frame, end with it

    def padded(self, values: np.ndarray) -> np.ndarray:
        """One value for each beat of the run, with the zeros put in."""
        return np.insert(values, self.padding_before, 0) if len(self.padding_before) else values


class BlockCounter:
    """Counts beats into blocks, and blocks from the start of each frame.

    ``last`` ends its block wherever it comes, so every frame starts on a new one.
    """

    def __init__(self, matrix: WaveletMatrix) -> None:
        self._matrix = matrix
        self._place_in_block = 0
        self._block_in_frame = 0

    def advance(self, last: np.ndarray) -> CompletedBlocks:
        """Go on by a run of beats, given the ``last`` of each."""
        rank, waiting = self._matrix.rank, self._place_in_block
        frame_stops = np.flatnonzero(last) + 1
        padding = -np.diff(frame_stops, prepend=-waiting) % rank
        blocks, self._place_in_block = divmod(waiting + len(last) + int(padding.sum()), rank)
        ends_frame = np.zeros(blocks, bool)
        ends_frame[(waiting + frame_stops + np.cumsum(padding)) // rank - 1] = True

        # One block more than is complete: the next run starts in it.
        block = np.arange(blocks + 1)
        first_start = -self._block_in_frame
        frame_starts = np.append(first_start, np.where(ends_frame, block[1:], first_start))
        block_in_frame = block - np.maximum.accumulate(frame_starts)
        self._block_in_frame = int(block_in_frame[-1])
        ends_rows = block_in_frame[:-1] >= self._matrix.genus - 1
        return CompletedBlocks(np.repeat(frame_stops, padding), ends_frame, ends_rows)


class OverlapBuffer:
    """The last ``overlap`` values of whole blocks, and any that wait for their block to fill."""

    def __init__(self, matrix: WaveletMatrix, dtype: type) -> None:
        self._matrix = matrix
        self._kept = np.zeros(matrix.overlap, dtype)

    def extend(self, values: np.ndarray) -> np.ndarray:
        """``overlap`` values of the past, then the blocks that ``values`` complete."""
        values = np.concatenate([self._kept, values])
        whole = len(values) - len(values) % self._matrix.rank
        self._kept = values[whole - self._matrix.overlap :]
        return values[:whole]


def on_final_beats(flags: np.ndarray, rank: int) -> np.ndarray:
    """A flag for each block as a flag for each beat."""
    return (flags[:, None] & (np.arange(rank) == rank - 1)).reshape(-1).astype(np.int8)
