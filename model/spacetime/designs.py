"""Space-time block codes as matrices. Encoders and receivers are all derived from these."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np


@dataclass(frozen=True)
class Design:
    """Rows are time slots and columns antennas. Entry ``±k`` sends ``±x_k``, counting from 1.

    Each row holds every symbol once, and is conjugated as a whole or not at all.
    """

    rows: tuple[tuple[int, ...], ...]
    conjugated: tuple[bool, ...]

    @property
    def slots(self) -> int:
        return len(self.rows)

    @property
    def antennas(self) -> int:
        """Transmit antennas, and so the symbols in a block."""
        return len(self.rows[0])

    @property
    def repeats(self) -> int:
        """How often each antenna sends each symbol: one over the code's rate."""
        return self.slots // self.antennas

    @cached_property
    def senders(self) -> np.ndarray:
        """The antenna that sends each symbol, by slot and symbol."""
        return np.argsort(np.abs(self.rows), axis=1)

    @cached_property
    def signs(self) -> np.ndarray:
        """The sign with which each symbol is sent, by slot and symbol."""
        return np.take_along_axis(np.sign(self.rows), self.senders, axis=1)

    @cached_property
    def imaginary_signs(self) -> np.ndarray:
        """-1 for each conjugated slot, +1 for the others."""
        return np.where(self.conjugated, -1, 1)

    def encode(self, symbols: np.ndarray) -> np.ndarray:
        """Whole blocks of symbols as code matrices, (blocks, slots, antennas)."""
        blocks = np.asarray(symbols, np.complex128).reshape(-1, self.antennas)
        matrices = blocks[:, np.abs(self.rows) - 1] * np.sign(self.rows)
        matrices.imag *= self.imaginary_signs[:, None]
        return matrices


def _at_half_rate(*rows: tuple[int, ...]) -> Design:
    """A real orthogonal design, then its conjugate (Tarokh, Jafarkhani and Calderbank, 1999)."""
    return Design(rows + rows, (False,) * len(rows) + (True,) * len(rows))


ORTHOGONAL = {
    1: Design(((1,),), (False,)),
    2: Design(((1, 2), (-2, 1)), (False, True)),  # Alamouti, 1998
    4: _at_half_rate((1, 2, 3, 4), (-2, 1, -4, 3), (-3, 4, 1, -2), (-4, -3, 2, 1)),
    8: _at_half_rate(
        (1, 2, 3, 4, 5, 6, 7, 8),
        (-2, 1, 4, -3, 6, -5, -8, 7),
        (-3, -4, 1, 2, 7, 8, -5, -6),
        (-4, 3, -2, 1, 8, -7, 6, -5),
        (-5, -6, -7, -8, 1, 2, 3, 4),
        (-6, 5, -8, 7, -2, 1, -4, 3),
        (-7, 8, 5, -6, -3, 4, 1, -2),
        (-8, -7, 6, 5, -4, -3, 2, 1),
    ),
}

JAFARKHANI = Design(
    ((1, 2, 3, 4), (-2, 1, -4, 3), (-3, -4, 1, 2), (4, -3, -2, 1)), (False, True, True, False)
)
