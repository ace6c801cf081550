"""The ACS steps of ``acs.py`` for one stream, a state to a vector lane. It decides the same."""

import numpy as np

from ..arithmetic import simd
from ..arithmetic.jit import kernel
from .params import AcsParams

_LANES = 16
FEWEST_STATES = 2 * _LANES


class VectorAcs:
    """Integer metrics wrap in 16 bits, which decides as the core's width does."""

    def __init__(self, params: AcsParams, dtype: type) -> None:
        trellis = params.convolutional.trellis
        self._dtype = np.int16 if np.issubdtype(dtype, np.integer) else dtype
        self._ones = trellis.output[trellis.incoming].T.astype(self._dtype, order="C")
        self._metrics = np.zeros(trellis.states, self._dtype)

    def decide(self, soft: np.ndarray, forced: np.ndarray) -> np.ndarray:
        decisions = np.empty((len(soft), len(self._metrics)), np.int8)
        _decide(soft.astype(self._dtype), forced, self._ones, self._metrics, decisions)
        return decisions


@kernel
def _decide(
    soft: np.ndarray, forced: np.ndarray, ones: np.ndarray, kept: np.ndarray, decisions: np.ndarray
) -> None:
    """``ones``, (outputs, 2, states), has the code bits of the two edges into each state."""
    states = len(kept)
    metrics, updated = kept.copy(), kept.copy()
    for step in range(len(soft)):
        for state in range(0, states, _LANES):
            source = 2 * state & (states - 1)
            low, high = (
                simd.load(metrics, source, _LANES),
                simd.load(metrics, source + _LANES, _LANES),
            )
            from_even = from_odd = simd.splat(soft[step, 0], _LANES) * 0
            for j in range(soft.shape[1]):
                from_even += simd.load(ones, 2 * j * states + state, _LANES) * soft[step, j]
                from_odd += simd.load(ones, (2 * j + 1) * states + state, _LANES) * soft[step, j]
            from_even += simd.evens(low, high)
            from_odd += simd.odds(low, high)
            decision = (from_odd - from_even < 0) & (not forced[step])
            simd.store(updated, state, simd.select(decision, from_odd, from_even))
            simd.store(decisions, step * states + state, simd.convert(decision, np.int8))
        metrics, updated = updated, metrics
    for state in range(states):
        kept[state] = metrics[state]
