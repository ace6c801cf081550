"""What the transmitter sends, and what of it the receiver knows beforehand."""

from functools import cached_property

import numpy as np

from ..codes.convolutional import parse_code
from ..interleavers import random_interleaver
from ..turbo.code import TurboCode

CODE = "13,17/13"
PILOT_LLR = 60.0


class Frame:
    """``pilots`` known bits and then ``k`` of payload are turbo coded and interleaved.

    They are sent behind ``preamble`` known symbols, and ``flush`` zeros follow, which leave the
    channel in state 0, as the frame before did. Interleavers and known bits are fixed draws.
    """

    def __init__(self, k: int, pilots: int, preamble: int, flush: int) -> None:
        rng = np.random.default_rng(0)
        self.k, self.flush = k, flush
        self.code = TurboCode(random_interleaver(pilots + k, rng), parse_code(CODE))
        self.interleaver = random_interleaver(self.code.length, rng)
        self.pilots = rng.integers(0, 2, pilots, np.uint8)
        self.preamble = rng.integers(0, 2, preamble, np.uint8)
        self.steps = preamble + self.code.length + flush

    def encode(self, bits: np.ndarray) -> np.ndarray:
        """One frame's payload as the bits on the channel."""
        word = self.code.encode(np.concatenate([self.pilots, bits])[None])[0]
        tail = np.zeros(self.flush, np.uint8)
        return np.concatenate([self.preamble, self.interleaver.interleave(word), tail])

    @cached_property
    def places(self) -> np.ndarray:
        """(decoder, systematic or parity, step): where on the channel each code bit is sent."""
        triples, tails = self.code.split(len(self.preamble) + self.interleaver.inverse)
        first = triples[:, :2]
        second = np.column_stack([self.code.interleaver.interleave(triples[:, 0]), triples[:, 2]])
        return np.stack([np.vstack([first, tails[0]]).T, np.vstack([second, tails[1]]).T])

    @cached_property
    def known(self) -> np.ndarray:
        """Places of the preamble, the pilots and their parities from the first encoder."""
        coded = self.places[0, :, : len(self.pilots)].reshape(-1)
        return np.concatenate([np.arange(len(self.preamble)), coded])

    @cached_property
    def priors(self) -> np.ndarray:
        """The LLR of each bit on the channel, before anything is received."""
        sent, priors = 1 - 2.0 * self.encode(np.zeros(self.k, np.uint8)), np.zeros(self.steps)
        priors[self.known] = PILOT_LLR * sent[self.known]
        priors[self.steps - self.flush :] = PILOT_LLR
        return priors
