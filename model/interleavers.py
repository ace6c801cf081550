"""Block and random interleavers."""

from functools import cached_property

import numpy as np


class Interleaver:
    """Sends item ``order[i]`` in place ``i``, along one axis of an array."""

    def __init__(self, order: np.ndarray) -> None:
        self.order = order

    @cached_property
    def inverse(self) -> np.ndarray:
        places = np.empty_like(self.order)
        places[self.order] = np.arange(len(self.order))
        return places

    def interleave(self, values: np.ndarray, axis: int = -1) -> np.ndarray:
        return np.take(values, self.order, axis)

    def deinterleave(self, values: np.ndarray, axis: int = -1) -> np.ndarray:
        return np.take(values, self.inverse, axis)


def block_interleaver(length: int, columns: int) -> Interleaver:
    """Written in rows of ``columns`` items and read by columns. The last row may be short."""
    return Interleaver(np.argsort(np.arange(length) % columns, kind="stable"))


def random_interleaver(length: int, seed: int | np.random.Generator = 0) -> Interleaver:
    """A permutation that a seed fixes, or the next that a generator draws."""
    return Interleaver(np.random.default_rng(seed).permutation(length))
