"""Space-time trellis codes for two antennas, and their trellises behind a channel with memory."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..codes.trellis import Trellis, require_size

ANTENNAS = 2


@dataclass(frozen=True)
class SpaceTimeCode:
    """Each bit of a shift register adds its row to the antennas' PSK labels, modulo the order.

    The first ``bits`` rows belong to the newest input, lowest bit first.
    """

    bits: int
    rows: tuple[tuple[int, int], ...]

    @property
    def order(self) -> int:
        return 2**self.bits

    @property
    def states(self) -> int:
        return 2 ** (len(self.rows) - self.bits)

    @property
    def tail(self) -> int:
        """Zero inputs that empty the register."""
        return (len(self.rows) - 1) // self.bits

    @cached_property
    def trellis(self) -> Trellis:
        def step(state: np.ndarray, given: np.ndarray) -> tuple[np.ndarray, list[np.ndarray]]:
            register = state << self.bits | given
            stages = register[:, None] >> np.arange(len(self.rows)) & 1
            return register % self.states, list((stages @ self.rows % self.order).T)

        return Trellis.build(self.states, self.order, step)

    @cached_property
    def pairs(self) -> Trellis:
        """One state, with an edge for each pair of labels: the antennas as if uncoded."""
        return Trellis.build(
            1, self.order**ANTENNAS, lambda state, pair: (state, np.divmod(pair, self.order))
        )

    @cached_property
    def edge_pairs(self) -> np.ndarray:
        """The edge of :attr:`pairs` that each edge of :attr:`trellis` sends."""
        return self.trellis.output @ [self.order, 1]

    def symbols(self, labels: np.ndarray) -> np.ndarray:
        return np.exp(2j * np.pi * np.arange(self.order) / self.order)[labels]


# The 4-PSK code is from Tarokh, Seshadri and Calderbank (1998), the other from Souza (2003).
CODES = {
    "qpsk-8": SpaceTimeCode(2, ((0, 1), (0, 2), (1, 0), (2, 0), (2, 2))),
    "bpsk-8": SpaceTimeCode(1, ((1, 1), (1, 1), (0, 1), (1, 1))),
}


def size_behind(states: int, inputs: int, taps: int) -> tuple[int, int]:
    """States and edges of :func:`behind_channel`."""
    return states * inputs ** (taps - 1), states * inputs**taps


def behind_channel(inner: Trellis, taps: int) -> Trellis:
    """``inner`` followed by a delay line. A state is its state of ``taps - 1`` steps ago and the
    inputs since. An edge's labels are the first antenna's, newest first, then the second's.
    """
    states, _ = size_behind(inner.states, inner.inputs, taps)
    require_size(states, inner.inputs)
    histories = states // inner.states

    def step(state: np.ndarray, given: np.ndarray) -> tuple[np.ndarray, list[np.ndarray]]:
        oldest, since = np.divmod(state, histories)
        since = since * inner.inputs + given
        inputs = since[:, None] // inner.inputs ** np.arange(taps)[::-1] % inner.inputs
        edges = inner.walk(inputs, oldest)
        labels = inner.output[edges[:, ::-1]].transpose(2, 1, 0).reshape(-1, len(state))
        return inner.target[edges[:, 0]] * histories + since % histories, list(labels)

    return Trellis.build(states, inner.inputs, step)


def delay_lines(symbols: np.ndarray, taps: int) -> np.ndarray:
    """(..., steps, antennas) as each step's delay lines, in the order of :func:`behind_channel`.

    There is silence before the first step.
    """
    *outer, steps, antennas = symbols.shape
    lines = np.zeros((*outer, steps, antennas, taps), symbols.dtype)
    for delay in range(min(taps, steps)):
        lines[..., delay:, :, delay] = symbols[..., : steps - delay, :]
    return lines.reshape(*outer, steps, antennas * taps)
