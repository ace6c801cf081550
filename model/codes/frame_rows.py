"""Frames of any length as rows of one length, for decoders of a block code."""

import numpy as np


def frame_rows(soft: np.ndarray, starts: np.ndarray, stops: np.ndarray, beats: int) -> np.ndarray:
    """A row for each frame of ``soft``, which is (beats, LLRs a beat).

    A frame of fewer than ``beats`` is filled with erasures, and a longer one is cut.
    """
    count, lanes = len(starts), soft.shape[1]
    if count and (stops - starts == beats).all() and stops[-1] - starts[0] == count * beats:
        return np.require(soft[starts[0] : stops[-1]], None, ["C", "W"]).reshape(count, -1)
    rows = np.zeros((count, beats, lanes), soft.dtype)
    for row, start, stop in zip(rows, starts, np.minimum(stops, starts + beats), strict=True):
        row[: stop - start] = soft[start:stop]
    return rows.reshape(count, beats * lanes)
