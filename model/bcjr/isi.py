"""The trellis of binary symbols on a channel with intersymbol interference."""

import functools

import numpy as np

from ..codes.trellis import Trellis


@functools.cache
def isi_trellis(taps: int) -> Trellis:
    """``output[e, n]`` is the bit sent ``n`` steps ago. The newest bit tops the state."""
    memory = taps - 1

    def step(state: np.ndarray, bit: np.ndarray) -> tuple[np.ndarray, list[np.ndarray]]:
        register = bit << memory | state
        return register >> 1, [register >> (memory - age) & 1 for age in range(taps)]

    return Trellis.build(2**memory, 2, step, f"A channel of {taps} taps")


def edge_means(response: np.ndarray) -> np.ndarray:
    """The noiseless sample on each edge, for BPSK through the real taps ``response``."""
    return (1 - 2 * isi_trellis(len(response)).output) @ response
