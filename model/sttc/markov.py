"""The receiver that models each fading path as a Markov chain (R. D. Souza, 2003, chapter 5).

A path's state is a phase sector and a magnitude cell, the sector first. The channel's state is a
pair of them, held as a square array, so the joint transition matrix is never formed. A symbol of -1
turns a path by half the sectors, so one table of likelihoods serves all four symbol pairs.
"""

import numpy as np

from ..arithmetic.jit import inlined, kernel
from ..channels.markov import (
    cell_moments,
    crossing_rates,
    equiprobable_edges,
    neighbour_transitions,
    phase_chain,
)
from .codes import ANTENNAS
from .frames import Frame, independent, marginals, normalised
from .likelihoods import likelihoods, rails

NODES = 3  # midpoints over which a sector's likelihood is averaged
# Single precision doubles the speed. These floors keep products within its range.
_RANGE_NATS = 27.0
_FLOOR = np.float32(1e-12)
_NODES_AT_ONCE = 2**17  # small enough for the processor's cache


def magnitude_transitions(cells: int, doppler: float, as_published: bool) -> np.ndarray:
    """The source takes crossing rates at levels sqrt(2) too high for paths of unit power."""
    levels = equiprobable_edges(cells) * (np.sqrt(2) if as_published else 1)
    return neighbour_transitions(crossing_rates(levels, doppler), np.full(cells, 1 / cells))


class MarkovReceiver:
    """``as_published`` keeps the source's crossing rates, counts each sample twice as it does,
    feeds back each antenna's extrinsic apart, and trusts the nodes however little noise there is.
    """

    def __init__(
        self, frame: Frame, magnitudes: int, phases: int, doppler: float, as_published: bool
    ) -> None:
        self.frame, self.as_published = frame, as_published
        self.transitions = np.kron(
            phase_chain(phases, doppler).transitions,
            magnitude_transitions(magnitudes, doppler, as_published),
        ).astype(np.float32)
        levels = cell_moments(equiprobable_edges(magnitudes), 1) * magnitudes
        turns = (np.arange(NODES)[:, None] + 0.5) / NODES - 0.5 + np.arange(phases)
        self.gains = (np.exp(2j * np.pi * turns / phases)[..., None] * levels).reshape(NODES, -1)
        # A true gain lies between the nodes. With less noise than that, no state would explain it.
        between = 1 - np.mean(levels**2) + (2 * np.pi / (phases * NODES)) ** 2 / 12
        self.least_n0 = 0.0 if as_published else ANTENNAS * float(between)
        sums = self.gains[:, None, :, None] + self.gains[None, :, None, :]
        self._means = rails(sums.reshape(1, 1, -1).astype(np.complex64))

    def likelihoods(self, samples: np.ndarray, n0: float) -> np.ndarray:
        """(steps, state of path 1, state of path 2), if both antennas sent +1."""
        states = len(self.transitions)
        table = np.empty((len(samples), states * states), np.float32)
        single, noise = samples.astype(np.complex64)[None, :, None], np.full(1, n0, np.float32)
        at_once = _NODES_AT_ONCE // self._means.shape[-1]
        for first in range(0, len(samples), at_once):
            some = slice(first, first + at_once)
            nodes = likelihoods(single[:, some], self._means, noise, _RANGE_NATS)
            nodes.reshape(-1, NODES**2, states * states).sum(axis=1, out=table[some])
        return table.reshape(-1, states, states)

    def receive(self, samples: np.ndarray, n0: float, iterations: int) -> np.ndarray:
        """The bits of one frame."""
        frame, table = self.frame, self.likelihoods(samples, max(n0, self.least_n0))
        priors = independent(frame.pilot_priors)
        while True:
            tracked = track(table, self.transitions, priors.astype(np.float32), self.as_published)
            tracked = normalised(tracked.astype(float))
            pairs, inputs = frame.decode(tracked[None])
            if (iterations := iterations - 1) <= 0:
                return frame.decide(inputs)[0]
            priors = normalised(self._extrinsics(pairs[0], tracked))

    def _extrinsics(self, posteriors: np.ndarray, tracked: np.ndarray) -> np.ndarray:
        if not self.as_published:
            return posteriors / tracked
        labels = self.frame.code.pairs.output
        return independent(marginals(posteriors, labels, 2) / marginals(tracked, labels, 2))


@kernel
def track(
    table: np.ndarray, transitions: np.ndarray, priors: np.ndarray, own_sample: bool
) -> np.ndarray:
    """Forward-backward over the channel's states: each step's likelihood of the four pairs.

    Unless ``own_sample``, the states are weighed by all samples but the step's own.
    """
    steps, states, _ = table.shape
    onward = transitions.T.copy()
    sent = np.empty((4, states * states), np.float32)
    alphas = np.empty((steps, states * states), np.float32)
    alpha = np.full(states * states, 1, np.float32)
    for step in range(steps):
        _for_each_pair(table[step], sent)
        _copy(alpha, alphas[step])
        alpha = _moved(_weighed(alpha, np.dot(priors[step], sent)), onward, transitions)

    pairs = np.empty((steps, 4), np.float32)
    beta = np.full(states * states, 1, np.float32)
    for step in range(steps - 1, -1, -1):
        _for_each_pair(table[step], sent)
        with_sample = _weighed(beta, np.dot(priors[step], sent))
        _copy(
            np.dot(sent, _weighed(alphas[step], with_sample if own_sample else beta)), pairs[step]
        )
        beta = _moved(with_sample, transitions, onward)
    return pairs


@kernel
def _for_each_pair(table: np.ndarray, sent: np.ndarray) -> None:
    """Fill each row of ``sent`` with ``table``, each path turned by its symbol."""
    states, half = len(table), len(table) // 2
    for pair in range(4):
        for first in range(states):
            source = table[(first + (pair >> 1) * half) % states]
            row, turn = sent[pair, first * states :], (pair & 1) * half
            _copy(source[:half], row[turn:])
            _copy(source[half:], row[half - turn :])


@inlined
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    """Much faster, to compile and to run, than numba's assignment of slices."""
    for index in range(len(source)):
        target[index] = source[index]


@kernel
def _weighed(belief: np.ndarray, weights: np.ndarray) -> np.ndarray:
    product, scale = np.empty(len(belief), np.float32), np.float32(1) / np.dot(belief, weights)
    for state in range(len(belief)):
        product[state] = belief[state] * weights[state] * scale + _FLOOR
    return product


@kernel
def _moved(belief: np.ndarray, left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """One step of the first path's chain, and then of the second's."""
    return np.dot(np.dot(left, belief.reshape(left.shape)), right).reshape(len(belief))
