"""The add-compare-select array, in float and bit-true.

An edge costs the sum of the LLRs of its code bits that are 1, and the cheapest path wins. State
``s`` is entered from states ``2s`` and ``2s + 1`` (modulo the number of states), and its decision
says which. A start in state 0 needs no metric to be set: the first decisions are forced to 0.
"""

from typing import Any

import numpy as np

from ..arithmetic.jit import inlined, kernel
from ..codes.llr import bounded
from ..ports import Beats, LooseBeats
from .params import AcsParams


def edge_labels(params: AcsParams) -> np.ndarray:
    """(states, 2): the code bits of the edges into each state, as numbers with output 0 lowest."""
    trellis = params.convolutional.trellis
    return trellis.output[trellis.incoming] @ (1 << np.arange(trellis.output.shape[1]))


class FloatArithmetic:
    """How an engine reads its ports and keeps its metrics."""

    params: Any
    dtype: type = np.float64

    @property
    def half_range(self) -> float:
        return np.inf

    def read(self, beats: LooseBeats) -> tuple[np.ndarray, Beats]:
        """The soft values, and all fields."""
        layout = self.params.ports.i
        full = layout.complete(beats)
        soft = full.pop("soft")
        return np.ascontiguousarray(bounded(soft)), layout.integers(full)


class FixedArithmetic(FloatArithmetic):
    dtype = np.int64

    @property
    def half_range(self) -> int:
        return self.params.metric.high + 1

    def read(self, beats: LooseBeats) -> tuple[np.ndarray, Beats]:
        full = self.params.ports.i.integers(beats)
        soft = full["soft"].astype(np.int64, order="C")
        return (1 - 2 * soft if self.params.soft_bits == 1 else soft), full


class FloatAcs(FloatArithmetic):
    def __init__(self, params: AcsParams) -> None:
        self.params = params
        self.reset()

    def reset(self) -> None:
        self._metrics = np.zeros(self.params.convolutional.states, self.dtype)
        self._steps_to_force = 0

    def decide(self, soft: np.ndarray, forced: np.ndarray) -> np.ndarray:
        """Take a step for each row of ``soft``, and give its decisions."""
        return self._steps(soft, forced)["decisions"]

    def _steps(self, soft: np.ndarray, forced: np.ndarray) -> Beats:
        shape = len(soft), len(self._metrics)
        metrics, decisions = np.zeros(shape, self.dtype), np.zeros(shape, np.int8)
        labels, half_range = edge_labels(self.params), self.half_range
        _add_compare_select(soft, forced, labels, half_range, self._metrics, metrics, decisions)
        return {"metrics": metrics, "decisions": decisions}

    def process(self, beats: LooseBeats) -> Beats:
        soft, fields = self.read(beats)
        forced = np.zeros(len(soft), bool)
        for index, first in enumerate(fields["first"]):
            left = self.params.convolutional.memory if first else self._steps_to_force
            forced[index], self._steps_to_force = left > 0, max(left - 1, 0)
        return self._steps(soft, forced)


class FixedAcs(FixedArithmetic, FloatAcs):
    pass


@inlined
def _wrapped(value: Any, half_range: Any) -> Any:
    value = value - 2 * half_range if value >= half_range else value
    return value + 2 * half_range if value < -half_range else value


@kernel
def _add_compare_select(
    soft: np.ndarray,
    forced: np.ndarray,
    labels: np.ndarray,
    half_range: Any,
    metrics: np.ndarray,
    history: np.ndarray,
    decisions: np.ndarray,
) -> None:
    states = len(metrics)
    costs = np.zeros(1 << soft.shape[1], soft.dtype)
    for step in range(len(soft)):
        for j in range(soft.shape[1]):
            for label in range(1 << j):
                costs[label + (1 << j)] = costs[label] + soft[step, j]
        for state in range(states):
            source = 2 * state & (states - 1)
            from_even = _wrapped(metrics[source] + costs[labels[state, 0]], half_range)
            from_odd = _wrapped(metrics[source + 1] + costs[labels[state, 1]], half_range)
            decision = (_wrapped(from_odd - from_even, half_range) < 0) & ~forced[step]
            history[step, state] = from_odd if decision else from_even
            decisions[step, state] = decision
        for state in range(states):
            metrics[state] = history[step, state]
