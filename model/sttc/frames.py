"""A frame of a space-time trellis code: pilots, payload and tail, and its soft decoder."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arithmetic.jit import kernel
from ..bcjr.forward_backward import forward_backward
from ..codes.trellis import Trellis
from ..interleavers import Interleaver
from .codes import ANTENNAS, SpaceTimeCode

# No soft value falls below this, so an extrinsic can be had by dividing by the prior.
LEAST_PROBABILITY = 1e-12


@kernel
def _each_frame(source: np.ndarray, target: np.ndarray, weights: np.ndarray) -> np.ndarray:
    start, end = np.full(source[-1] + 1, 0.0), np.full(source[-1] + 1, 1.0)
    start[0] = 1
    for frame in weights:
        forward_backward(source, target, frame, start, end, frame, True)
    return weights


def edge_posteriors(trellis: Trellis, weights: np.ndarray) -> np.ndarray:
    """For frames that start in state 0. ``weights`` (frames, steps, edges) are overwritten."""
    return _each_frame(trellis.source, trellis.target, np.ascontiguousarray(weights))


def marginals(posteriors: np.ndarray, labels: np.ndarray, order: int) -> np.ndarray:
    """The probability of each value of ``labels`` (edges, ...), along a new last axis."""
    members = (labels[..., None] == np.arange(order)).astype(posteriors.dtype)
    sums = posteriors @ members.reshape(len(labels), -1)
    return sums.reshape(*posteriors.shape[:-1], *members.shape[1:])


def normalised(weights: np.ndarray) -> np.ndarray:
    return weights / weights.sum(axis=-1, keepdims=True) + LEAST_PROBABILITY


def independent(antennas: np.ndarray) -> np.ndarray:
    """Each antenna's probabilities (..., 2, order) as those of the pair, (..., order ** 2)."""
    product = antennas[..., 0, :, None] * antennas[..., 1, None, :]
    return product.reshape(*antennas.shape[:-2], -1)


@dataclass(frozen=True, eq=False)
class Frame:
    """The encoder takes ``pilots``, then ``bits`` of payload, then zeros that end it in state 0.

    The ``interleaver`` moves the antennas' symbols together.
    """

    code: SpaceTimeCode
    pilots: np.ndarray
    bits: int
    interleaver: Interleaver

    @property
    def steps(self) -> int:
        return len(self.interleaver.order)

    @property
    def payload(self) -> slice:
        return slice(len(self.pilots), self.steps - self.code.tail)

    @cached_property
    def allowed(self) -> np.ndarray:
        """(steps, inputs): 1 where the encoder may take that input, and 0 elsewhere."""
        allowed = np.zeros((self.steps, self.code.order))
        allowed[np.arange(len(self.pilots)), self.pilots] = 1
        allowed[self.payload] = 1
        allowed[self.payload.stop :, 0] = 1
        return allowed

    @cached_property
    def known(self) -> np.ndarray:
        """Which of the steps, as sent, are pilots."""
        return self.interleaver.order < len(self.pilots)

    @cached_property
    def pilot_symbols(self) -> np.ndarray:
        """(steps, antennas), as sent, with 0 for what is not known."""
        return self.encode(np.zeros((1, self.bits), np.uint8))[0] * self.known[:, None]

    @cached_property
    def pilot_priors(self) -> np.ndarray:
        """(steps, antennas, order): what is known of each label, as sent, before decoding."""
        points = self.code.symbols(np.arange(self.code.order))
        possible = np.isclose(self.pilot_symbols[..., None], points) | ~self.known[:, None, None]
        return normalised(possible.astype(float))

    def encode(self, bits: np.ndarray) -> np.ndarray:
        """(frames, bits) as (frames, steps, antennas) symbols of unit energy. High bit first."""
        width, trellis = self.code.bits, self.code.trellis
        grouped = np.pad(bits, ((0, 0), (0, -self.bits % width))).reshape(len(bits), -1, width)
        inputs = np.zeros((len(bits), self.steps), np.int64)
        inputs[:, : len(self.pilots)] = self.pilots
        inputs[:, self.payload] = grouped @ (1 << np.arange(width)[::-1])
        labels = trellis.output[trellis.walk(inputs)]
        return self.code.symbols(self.interleaver.interleave(labels, axis=1))

    def decode(self, likelihoods: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Posteriors of the pairs, as sent, and of the inputs, from the pairs' ``likelihoods``."""
        code = self.code
        weights = self.interleaver.deinterleave(likelihoods, axis=1).take(code.edge_pairs, axis=2)
        weights *= self.allowed[:, code.trellis.input]
        edges = edge_posteriors(code.trellis, weights)
        pairs = marginals(edges, code.edge_pairs, code.order**ANTENNAS)
        inputs = marginals(edges, code.trellis.input, code.order)
        return self.interleaver.interleave(pairs, axis=1), inputs

    def decide(self, inputs: np.ndarray) -> np.ndarray:
        """The payload's bits, from the posteriors of the encoder's ``inputs``."""
        likeliest = inputs[:, self.payload].argmax(axis=2)
        bits = likeliest[..., None] >> np.arange(self.code.bits)[::-1] & 1
        return bits.reshape(len(inputs), -1)[:, : self.bits].astype(np.uint8)
