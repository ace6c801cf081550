"""A parallel concatenated code: two copies of a recursive encoder, and an interleaver."""

from dataclasses import dataclass

import numpy as np

from ..arithmetic.jit import kernel
from ..codes.convolutional import ConvolutionalCode
from ..errors import InputError
from ..interleavers import Interleaver

LTE_CONSTITUENT = ConvolutionalCode.recursive(0o13, 0o15)


@dataclass(frozen=True, eq=False)
class TurboCode:
    """A codeword is x, z, z' for each bit; then the first encoder's tail, then the second's.

    A tail is x, z for each of the ``memory`` steps that take its encoder to state 0. This is the
    order of 3GPP TS 36.212, section 5.1.3.2.
    """

    interleaver: Interleaver
    constituent: ConvolutionalCode = LTE_CONSTITUENT

    def __post_init__(self) -> None:
        code = self.constituent
        if code.outputs != 2 or code.generators[0] != code.feedback or code.inverted:
            raise InputError(f"A turbo code needs a recursive code such as 13,15/13, not {code}.")

    @property
    def k(self) -> int:
        return len(self.interleaver.order)

    @property
    def length(self) -> int:
        return 3 * self.k + 4 * self.constituent.memory

    def encode(self, bits: np.ndarray) -> np.ndarray:
        """(frames, k) to (frames, length)."""
        if bits.ndim != 2 or bits.shape[1] != self.k:
            raise InputError(f"This code takes frames of {self.k} bits, not shape {bits.shape}.")
        trellis = self.constituent.trellis
        words = np.empty((len(bits), self.length), np.uint8)
        order, parity = self.interleaver.order, trellis.output[:, 1].copy()
        ends = _encode(np.ascontiguousarray(bits, np.uint8), order, trellis.target, parity, words)
        tails = trellis.output[trellis.walk(trellis.tails[ends], ends)]
        words[:, 3 * self.k :] = tails.reshape(len(bits), self.length - 3 * self.k)
        return words

    def split(self, words: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Codewords or their LLRs as (..., k, 3), and the tails as (..., 2, memory, 2)."""
        outer, end = words.shape[:-1], 3 * self.k
        tails = words[..., end:].reshape(*outer, 2, self.constituent.memory, 2)
        return words[..., :end].reshape(*outer, self.k, 3), tails


@kernel
def _encode(
    bits: np.ndarray, order: np.ndarray, target: np.ndarray, parity: np.ndarray, words: np.ndarray
) -> np.ndarray:
    """Writes all but the tails, and returns the states in which the two encoders stop."""
    ends = np.empty((len(bits), 2), np.int64)
    for frame in range(len(bits)):
        first = second = 0
        for step in range(len(order)):
            edge = np.uint32(2 * first + (bits[frame, step] & 1))
            other = np.uint32(2 * second + (bits[frame, order[step]] & 1))
            words[frame, 3 * step] = edge & 1
            words[frame, 3 * step + 1] = parity[edge]
            words[frame, 3 * step + 2] = parity[other]
            first, second = target[edge], target[other]
        ends[frame, 0], ends[frame, 1] = first, second
    return ends
