"""The chip's random bits and Gaussian samples.

A Gaussian sample is a sign and a magnitude, looked up by its tail probability. A run of zeros in a
uniform word picks the octave of that probability and five more bits the cell within it, so the far
tail is drawn as finely as the centre.
"""

import functools

import numpy as np
from scipy.special import ndtri

from ....model.arithmetic.fixed import Format
from ....model.arithmetic.jit import kernel

SEED_BITS, WORD_BITS = 32, 64
XORSHIFT = (13, 7, 17)  # left, right, left: Marsaglia, "Xorshift RNGs", 2003
PRBS_LENGTH, PRBS_TAP = 31, 28  # ITU-T O.150

GAUSSIAN = Format(16, 12)
OCTAVES, CELL_BITS = 32, 5
# In the uniform word, from the top: the sign, the cell, and then the run of zeros.
SIGN_BIT = WORD_BITS - 1
CELL_START = SIGN_BIT - CELL_BITS
RUN_START = CELL_START - (OCTAVES - 1)

_MASK = 2**WORD_BITS - 1


def seed_mixing(stream: int) -> tuple[int, int]:
    """A rotation and a mask that set each generator's seed apart. In logic both are free."""
    return (1 + 23 * stream) % WORD_BITS, 0x9E3779B97F4A7C15 * (stream + 1) ** 3 & _MASK


def stream_seed(seed: int, stream: int) -> int:
    rotation, mask = seed_mixing(stream)
    twice = seed << SEED_BITS | seed
    return (twice << rotation | twice >> (WORD_BITS - rotation)) & _MASK ^ mask


def cell_probabilities() -> tuple[np.ndarray, np.ndarray]:
    """For each cell of the table: the chance of a magnitude beyond its middle, and of the cell."""
    octave, cell = np.divmod(np.arange(OCTAVES << CELL_BITS), 1 << CELL_BITS)
    span = 2.0 ** -np.minimum(octave + 1, OCTAVES - 1)
    start = np.where(octave < OCTAVES - 1, span, 0)  # the last octave reaches down to nothing
    width = span / (1 << CELL_BITS)
    return start + (cell + 0.5) * width, width


@functools.cache
def magnitudes() -> np.ndarray:
    """Rounded down: a word stands for itself plus a half, so inverting it negates it."""
    beyond, _ = cell_probabilities()
    return np.floor(-ndtri(beyond / 2) * 2**GAUSSIAN.fraction).astype(np.int64)


class Gaussian:
    def __init__(self, seed: int, stream: int) -> None:
        self._state = np.array([stream_seed(seed, stream)], np.uint64)

    def take(self, count: int) -> np.ndarray:
        """Words of unit variance."""
        samples = np.empty(count, np.int64)
        _draw_gaussian(self._state, magnitudes(), samples)
        return samples

    def scaled(self, count: int, deviation: int, finer_bits: int = 0) -> np.ndarray:
        """Samples of that ``deviation``, which has ``finer_bits`` more than they."""
        return self.take(count) * deviation >> GAUSSIAN.fraction + finer_bits


@kernel
def _draw_gaussian(state: np.ndarray, table: np.ndarray, samples: np.ndarray) -> None:
    word = state[0]
    for n in range(len(samples)):
        bits = np.int64(word)
        octave = 0
        while octave < OCTAVES - 1 and not bits >> (CELL_START - 1 - octave) & 1:
            octave += 1
        magnitude = table[octave << CELL_BITS | bits >> CELL_START & (1 << CELL_BITS) - 1]
        samples[n] = magnitude ^ bits >> SIGN_BIT
        word ^= word << np.uint64(XORSHIFT[0])
        word ^= word >> np.uint64(XORSHIFT[1])
        word ^= word << np.uint64(XORSHIFT[2])
    state[0] = word


class Prbs:
    """The bits to send. Two of one seed give the same bits: one sends and the other checks."""

    def __init__(self, seed: int) -> None:
        self._state = seed % 2**PRBS_LENGTH | 1

    def take(self, beats: int, width: int) -> np.ndarray:
        bits = np.empty(beats * width, np.uint8)
        self._state = _draw_bits(self._state, bits)
        return bits.reshape(beats, width)


@kernel
def _draw_bits(state: int, bits: np.ndarray) -> int:
    for n in range(len(bits)):
        bits[n] = state & 1
        state = state >> 1 | ((state ^ state >> PRBS_LENGTH - PRBS_TAP) & 1) << PRBS_LENGTH - 1
    return state
