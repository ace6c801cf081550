"""System W3: each pair of a row's sub-symbols travels as a word of a Hamming (7,4) code."""

import numpy as np

from .lattice import WaveletMatrix

WORD_BITS = 7
GENUS = 4  # with which only these nine pairs occur
# Silveira (2002), in his order, which settles ties.
_WORDS = {
    (0, 0): "0101010",
    (0, -4): "0000000",
    (0, 4): "0001111",
    (-2, -2): "0110011",
    (-2, 2): "0111100",
    (2, -2): "1010101",
    (2, 2): "1011010",
    (-4, 0): "1100110",
    (4, 0): "1101001",
}
PAIRS = np.array(list(_WORDS), np.int8)
WORDS = np.array([list(map(int, word)) for word in _WORDS.values()], np.uint8)
_ENTRY = np.zeros((9, 9), np.int8)
_ENTRY[*PAIRS.T] = np.arange(len(PAIRS))


def encode(matrix: WaveletMatrix, values: np.ndarray) -> np.ndarray:
    """(frames, length) bits as ±1, to channel bits: pair after pair, and row after row."""
    sub_symbols = matrix.sub_symbols(values)
    entries = _ENTRY[sub_symbols[:, ::2], sub_symbols[:, 1::2]]
    return WORDS.take(entries, axis=0).reshape(len(values), -1)


def decode(matrix: WaveletMatrix, llrs: np.ndarray) -> np.ndarray:
    """The likeliest of the nine words, then the correlator on the sum of the rows."""
    likeliest = np.argmin(llrs.reshape(-1, WORD_BITS) @ WORDS.T.astype(llrs.dtype), axis=1)
    pairs = PAIRS.take(likeliest, axis=0).reshape(len(llrs), -1, matrix.rank, 2)
    return matrix.correlate_frames(pairs.sum(axis=2, dtype=np.int16).reshape(len(llrs), -1))
