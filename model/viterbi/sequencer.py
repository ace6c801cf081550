"""The decoder's steps in order: where each lies in its frame, and which bring bits out."""

import numpy as np

from ..codes.puncturing import Schedule
from ..ports import Beats
from .depuncturer import Depuncturer


class Sequencer:
    """Appends each frame's flush steps, and counts steps from the start of the frame."""

    def __init__(self, schedule: Schedule, flush_steps: int, dtype: type) -> None:
        self._depuncturer, self._flush = Depuncturer(schedule, dtype), flush_steps
        self._next_position = 0

    def process(self, soft: np.ndarray, beats: Beats) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each step's values, whether it ends its frame, and its position in it."""
        steps, last = self._depuncturer.process(soft, beats)
        ends = np.flatnonzero(last) + 1
        if self._flush and len(ends):
            steps = np.insert(steps, np.repeat(ends, self._flush), 0, axis=0)
            ends += self._flush * np.arange(1, len(ends) + 1)
        starts = np.append(-self._next_position, ends)
        lengths = np.diff(ends, prepend=0, append=len(steps))
        position = np.arange(len(steps)) - np.repeat(starts, lengths)
        self._next_position = len(steps) - starts[-1]
        last = np.zeros(len(steps), bool)
        last[ends - 1] = True
        return steps, last, position


class OutputCounter:
    """How many bits each run of input brings out."""

    def __init__(self, sequencer: Sequencer, memory: int, depth: int, block: int) -> None:
        self._sequencer, self._memory, self._depth, self._block = sequencer, memory, depth, block

    def __call__(self, beats: Beats) -> int:
        depth, block = self._depth, self._block
        _, last, position = self._sequencer.process(np.zeros(beats["soft"].shape, np.int64), beats)
        column = position - self._memory
        blocks_before = np.maximum(column - depth, 0) // block
        closes_block = ~last & (column >= depth) & ((column + 1 - depth) % block == 0)
        rest = np.maximum(column + 1 - blocks_before * block, 0)[last]
        return int(block * np.count_nonzero(closes_block) + rest.sum())
