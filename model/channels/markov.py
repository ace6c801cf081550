"""Finite-state Markov models of Rayleigh fading with the Jakes spectrum, at unit mean power."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy  # its integrate is slow to import, and loads on first use
from scipy.special import gamma, gammainc, j0

from ..arithmetic.jit import kernel
from ..errors import InputError


@dataclass(frozen=True)
class Chain:
    """``transitions[i, j]`` is P(i -> j), and ``values[i]`` the gain that state i stands for."""

    transitions: np.ndarray
    stationary: np.ndarray
    values: np.ndarray

    def walk(self, rng: np.random.Generator, count: int, steps: int) -> np.ndarray:
        """(count, steps) states of independent walks, each started in the steady state."""
        sums = np.cumsum(np.vstack([self.transitions, self.stationary]), axis=1)
        return _walk(sums, rng.random((count, steps)))


@kernel
def _walk(sums: np.ndarray, draws: np.ndarray) -> np.ndarray:
    size = sums.shape[1]
    states = np.empty(draws.shape, np.uint8)
    for run in range(len(draws)):
        state = size  # the extra row: the steady state
        for step in range(draws.shape[1]):
            row, state = state, 0
            while state < size - 1 and draws[run, step] >= sums[row, state]:
                state += 1
            states[run, step] = state
    return states


def equiprobable_edges(cells: int) -> np.ndarray:
    """The inner edges of ``cells`` equally likely cells of the envelope."""
    return np.sqrt(-np.log1p(-np.arange(1, cells) / cells))


def cell_moments(edges: Sequence[float] | np.ndarray, order: int) -> np.ndarray:
    """The integral of ``|h|**order`` over each cell. Order 0 gives their probabilities."""
    powers = np.concatenate([[0], np.square(edges), [np.inf]])
    return gamma(1 + order / 2) * np.diff(gammainc(1 + order / 2, powers))


def crossing_rates(levels: Sequence[float] | np.ndarray, doppler: float) -> np.ndarray:
    """How often, in a step, the envelope falls through each level (Rice)."""
    return np.sqrt(2 * np.pi) * doppler * np.asarray(levels) * np.exp(-np.square(levels))


def neighbour_transitions(rates: np.ndarray, stationary: np.ndarray) -> np.ndarray:
    """The matrix in which only neighbours connect, given the ``rates`` of crossing each edge."""
    moves = (np.diag(rates, 1) + np.diag(rates, -1)) / stationary[:, None]
    leaving = moves.sum(axis=1)
    if leaving.max() > 1:
        raise InputError(
            "The fading is too fast for a Markov chain in which only neighbouring cells connect. "
            f"Divide doppler by {leaving.max():.3g} or more, or use channel=jakes."
        )
    return moves + np.diag(1 - leaving)


def envelope_chain(edges: Sequence[float] | np.ndarray, doppler: float) -> Chain:
    """The envelope cut at ``edges`` (Wang and Moayeri 1995). A cell's value is its RMS."""
    stationary = cell_moments(edges, 0)
    transitions = neighbour_transitions(crossing_rates(edges, doppler), stationary)
    return Chain(transitions, stationary, np.sqrt(cell_moments(edges, 2) / stationary))


@functools.lru_cache(maxsize=32)
def phase_chain(sectors: int, doppler: float) -> Chain:
    """The phase in equal sectors, the first centred on zero (Komninakis and Wesel 2001)."""
    width, rho = 2 * np.pi / sectors, j0(2 * np.pi * doppler)
    centres = width * np.arange(sectors)

    def density(offset: float) -> np.ndarray:
        # Two sectors overlap, at a phase difference `offset` from their centres', in a triangle.
        z = rho * np.cos(centres + offset)
        joint = (np.sqrt(1 - z**2) + z * (np.pi - np.arccos(z))) / (1 - z**2) ** 1.5
        return sectors * (width - abs(offset)) * (1 - rho**2) / (4 * np.pi**2) * joint

    row = np.zeros(sectors)
    if 1 - rho > 1e-12:
        row = scipy.integrate.quad_vec(
            density, -width, width, epsabs=1e-9, points=[0.0], limit=200
        )[0]
    row[0] = 1 - row[1:].sum()
    shifts = (np.arange(sectors)[None] - np.arange(sectors)[:, None]) % sectors
    return Chain(row[shifts], np.full(sectors, 1 / sectors), np.exp(1j * centres))
