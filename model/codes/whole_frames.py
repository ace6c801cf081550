"""Holding beats back until their frame is whole, for engines that decode a frame at a time."""

import numpy as np

from ..ports import Beats, cut, join, length_of


class WholeFrames:
    def __init__(self) -> None:
        self._waiting: list[Beats] = []

    def take(self, beats: Beats) -> tuple[Beats, np.ndarray]:
        """The frames that ``beats`` complete, and their bounds: 0, then each frame's end."""
        ends = np.flatnonzero(beats["last"] != 0) + 1
        stop = ends[-1] if len(ends) else 0
        frames = cut(beats, 0, stop)
        if stop and self._waiting:
            frames, self._waiting = join([*self._waiting, frames]), []
        if stop < length_of(beats):
            self._waiting.append({name: values[stop:].copy() for name, values in beats.items()})
        return frames, np.concatenate([[0], ends + length_of(frames) - stop])
