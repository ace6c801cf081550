"""Cutting a stream of values into frames, by counting or at ``last``."""

from collections.abc import Iterator

import numpy as np

from ..ports import Beats


class FrameCutter:
    """Gives the values of each run of beats in pieces, none of which spans two frames.

    A frame ends after ``frame_values`` values, unless that is 0. Where the beats have ``last``,
    a frame ends there at the latest, and only there does the next one begin. Where they have none,
    the next begins at once, or with the next beat if frames are ``padded``.
    """

    def __init__(self, frame_values: int, padded: bool = False) -> None:
        self._frame_values, self._padded = frame_values, padded
        self._seen = 0  # values since the frame began, those that were dropped included

    def pieces(self, beats: Beats) -> Iterator[tuple[np.ndarray, bool]]:
        """Each piece, and whether it ends its frame."""
        values = beats["values"].reshape(-1)
        limit, start = self._frame_values, 0
        stops = self._incoming_ends(beats)
        for number, stop in enumerate([*stops, len(values)]):
            closes = number < len(stops)
            piece = values[start:stop]
            if limit:
                piece = piece[: max(limit - self._seen, 0)]
            if len(piece):
                yield piece, closes or self._seen + len(piece) == limit
            self._seen = 0 if closes else self._seen + stop - start
            start = stop

    def _incoming_ends(self, beats: Beats) -> list[int]:
        """Where in the run of values a new frame begins."""
        length, count = beats["values"].shape
        if "last" in beats:
            return ((np.flatnonzero(beats["last"]) + 1) * count).tolist()
        if not self._frame_values:
            return []
        period = self._frame_values + (-self._frame_values % count if self._padded else 0)
        return list(range(period - self._seen, length * count + 1, period))
