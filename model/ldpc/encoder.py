"""Systematic encoding for any parity-check matrix, whatever its rank."""

import numpy as np

from ..arithmetic.jit import kernel
from ..arithmetic.whole import ceil_div, round_up
from ..errors import InputError
from .matrix import ParityCheck

MAX_ELIMINATED = 2**29  # rows times columns


class Encoder:
    """Brings the checks to a form in which each ends in a column of its own, its parity bit.

    The other columns, ``information``, carry the message. They are the first ones wherever the
    last columns are invertible. Dependent rows vanish, and the message is longer for them.
    """

    def __init__(self, matrix: ParityCheck) -> None:
        self.length = matrix.length
        ends = matrix.columns[matrix.starts[1:] - 1].astype(np.int64)
        if len(np.unique(ends)) == len(ends):  # already so: the rows stay sparse
            rows, columns = matrix.rows, matrix.columns.astype(np.uint64)
            self._words, self._masks = columns >> 6, np.uint64(1) << (columns & 63)
        else:
            ends, packed = _eliminate(matrix)
            rows, words = np.nonzero(packed)
            self._words, self._masks = words.astype(np.uint64), packed[rows, words]
        starts, order = np.searchsorted(rows, np.arange(len(ends) + 1)), np.argsort(ends)
        self._steps = np.column_stack([ends, starts[:-1], starts[1:]])[order].astype(np.uint64)
        self.information = np.setdiff1d(np.arange(self.length), ends)
        if not len(self.information):
            raise InputError(
                f"{matrix.name} leaves no information bits: its {matrix.checks} checks fix all"
                f" {matrix.length} bits. If it is transposed, swap its rows and columns."
            )

    def encode(self, bits: np.ndarray) -> np.ndarray:
        """(frames, k) to (frames, length)."""
        spread = np.zeros((len(bits), round_up(self.length, 64)), np.uint8)
        spread[:, self.information] = bits
        packed = np.packbits(spread, axis=1, bitorder="little")
        _fill_parity(packed.view("<u8"), self._steps, self._words, self._masks)
        return np.unpackbits(packed, axis=1, count=self.length, bitorder="little")


def _eliminate(matrix: ParityCheck) -> tuple[np.ndarray, np.ndarray]:
    """Gaussian elimination from the last column back: each row's end, and the rows as words."""
    if matrix.checks * matrix.length > MAX_ELIMINATED:
        raise InputError(
            f"{matrix.name} is too large to encode: rows times columns may be {MAX_ELIMINATED}"
            " at most, unless each row ends in a column of its own."
        )
    by_end: dict[int, int] = {}
    for check in range(matrix.checks):
        row = sum(1 << column for column in matrix.row(check))
        while (end := row.bit_length() - 1) in by_end:
            row ^= by_end[end]
        if row:
            by_end[end] = row
    size = ceil_div(matrix.length, 64) * 8
    packed = np.frombuffer(b"".join(row.to_bytes(size, "little") for row in by_end.values()), "<u8")
    return np.array(list(by_end)), packed.reshape(len(by_end), -1)


@kernel
def _fill_parity(
    frames: np.ndarray, steps: np.ndarray, words: np.ndarray, masks: np.ndarray
) -> None:
    """Each step is a parity bit and its row's span in ``words`` and ``masks``."""
    for step in range(len(steps)):
        bit, start, stop = steps[step, 0], steps[step, 1], steps[step, 2]
        for frame in range(len(frames)):
            parity = np.uint64(0)
            for entry in range(start, stop):
                parity ^= frames[frame, words[entry]] & masks[entry]
            for half in (32, 16, 8, 4, 2, 1):
                parity ^= parity >> np.uint64(half)
            frames[frame, bit >> np.uint64(6)] |= (parity & np.uint64(1)) << (bit & np.uint64(63))
