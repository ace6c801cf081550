"""The one trellis table, for codes and for channels with memory alike."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ..arithmetic.jit import kernel
from ..errors import InputError

MAX_STATES = 4096
MAX_EDGES = 65536

Step = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, Sequence[np.ndarray]]]


def require_size(states: int, inputs: int, what: str = "The trellis") -> None:
    """Refuse a trellis that is too large, before any of it is made."""
    if states > MAX_STATES or states * inputs > MAX_EDGES:
        raise InputError(
            f"{what} would have {_spelled(states)} states and {_spelled(states * inputs)} edges;"
            f" the limits are {MAX_STATES} and {MAX_EDGES}. Use less memory or fewer levels."
        )


def _spelled(count: int) -> str:
    return str(count) if count < 10**9 else f"at least 2^{count.bit_length() - 1}"


@dataclass(frozen=True, eq=False)
class Trellis:
    """One section, as arrays over its edges. Edge ``e`` is ``source[e] * inputs + input[e]``.

    ``output[e]`` is a row of labels: code bits, each antenna's symbol, or the symbols in a
    channel's delay line.
    """

    states: int
    inputs: int
    source: np.ndarray
    target: np.ndarray
    input: np.ndarray
    output: np.ndarray

    @classmethod
    def build(cls, states: int, inputs: int, step: Step, what: str = "The trellis") -> Self:
        """``step(states, inputs)`` gives all edges' next states, and an array for each label."""
        require_size(states, inputs, what)
        source, given = np.divmod(np.arange(states * inputs), inputs)
        target, labels = step(source, given)
        output = np.stack(list(labels), axis=1).astype(np.int64)
        return cls(states, inputs, source, np.asarray(target, np.int64), given, output)

    @property
    def edges(self) -> int:
        return self.states * self.inputs

    @cached_property
    def incoming(self) -> np.ndarray:
        """(states, inputs): the edges into each state, in order. All states must have as many."""
        if (np.bincount(self.target, minlength=self.states) != self.inputs).any():
            raise ValueError("The states of this trellis differ in how many edges enter them.")
        return np.argsort(self.target, kind="stable").reshape(self.states, self.inputs)

    @cached_property
    def tails(self) -> np.ndarray:
        """(states, steps): inputs that take each state to state 0, in as few steps as serve all."""
        targets = self.target.reshape(self.states, self.inputs)
        arrives = [np.arange(self.states) == 0]
        while not arrives[-1].all():
            if len(arrives) > self.states:
                raise ValueError("No tail of one length takes every state to state 0.")
            arrives.append(arrives[-1][targets].any(axis=1))
        state = np.arange(self.states)
        tails = np.zeros((self.states, len(arrives) - 1), np.int64)
        for step, goal in enumerate(arrives[-2::-1]):
            tails[:, step] = goal[targets[state]].argmax(axis=1)
            state = targets[state, tails[:, step]]
        return tails

    def walk(self, inputs: ArrayLike, start: ArrayLike = 0, *, tail: bool = False) -> np.ndarray:
        """The edges taken on ``inputs``, (..., steps); with ``tail``, on to state 0.

        ``output[edges]`` are then the labels sent, and ``target[edges[..., -1]]`` the end states.
        """
        inputs = np.asarray(inputs)
        if inputs.size and not 0 <= inputs.min() <= inputs.max() < self.inputs:
            raise InputError(f"This trellis takes inputs from 0 to {self.inputs - 1}.")
        *outer, steps = inputs.shape
        rows = np.ascontiguousarray(inputs, np.int32).reshape(int(np.prod(outer)), steps)
        state = np.broadcast_to(start, outer).astype(np.int64).reshape(-1)
        edges = _walk(self.target, self.inputs, rows, state)
        if tail:
            flush = self.tails[state].astype(np.int32)
            edges = np.hstack([edges, _walk(self.target, self.inputs, flush, state)])
        return edges.reshape(*outer, edges.shape[1])


@kernel
def _walk(target: np.ndarray, fan_out: int, inputs: np.ndarray, state: np.ndarray) -> np.ndarray:
    edges = np.empty(inputs.shape, np.int32)
    for row in range(len(inputs)):
        for step in range(inputs.shape[1]):
            edges[row, step] = edge = state[row] * fan_out + inputs[row, step]
            state[row] = target[edge]
    return edges
