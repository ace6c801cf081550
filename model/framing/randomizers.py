"""The pseudo-randomizers of CCSDS 131.0-B, section 10."""

import functools
from dataclasses import dataclass

import numpy as np

from ..errors import unknown_name


@dataclass(frozen=True)
class Generator:
    """A sequence that starts with ``first_bits``, and whose polynomial has the lower ``powers``.

    With m first bits, bit ``n + m`` is the sum of the bits ``n + power``.
    """

    first_bits: str
    powers: tuple[int, ...]


NO_RANDOMIZER = "none"
GENERATORS = {
    "short": Generator("11111111", (7, 5, 3, 0)),
    # The standard writes this register with its first bit on the right.
    "long": Generator("11000111000111000"[::-1], (14, 0)),
}
RANDOMIZERS = (*GENERATORS, NO_RANDOMIZER)


@functools.cache
def _period(name: str) -> np.ndarray:
    generator = GENERATORS[name]
    bits, degree = [int(bit) for bit in generator.first_bits], len(generator.first_bits)
    for n in range(2**degree - 1 - degree):
        bits.append(sum(bits[n + power] for power in generator.powers) % 2)
    return np.array(bits, np.uint8)


def sequence(name: str, length: int) -> np.ndarray:
    """The bits that are added to the first ``length`` behind a marker."""
    if name not in RANDOMIZERS:
        raise unknown_name("randomizer", name, RANDOMIZERS)
    return np.zeros(length, np.uint8) if name == NO_RANDOMIZER else np.resize(_period(name), length)


def randomized(bits: np.ndarray, name: str = "short") -> np.ndarray:
    """A frame, or rows of frames, plus the sequence. Doing it twice undoes it."""
    return bits ^ sequence(name, bits.shape[-1])
