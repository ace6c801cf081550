"""The sending side: frames as a stream of bits, and that stream encoded."""

import numpy as np

from ..viterbi.frames import encode_rows
from ..viterbi.params import EncoderParams
from .deframer import MarkerSettings
from .randomizers import randomized


def marked(params: MarkerSettings, frames: np.ndarray) -> np.ndarray:
    """Rows of bytes as rows of bits: the marker, then the randomized frame."""
    bits = randomized(np.unpackbits(frames.astype(np.uint8), axis=1), params.randomizer)
    return np.hstack([np.tile(params.marker_bits, (len(bits), 1)), bits])


def levels_of(params: MarkerSettings, bits: np.ndarray) -> np.ndarray:
    """A stream of bits as it is sent, or as it enters the convolutional encoder."""
    return np.bitwise_xor.accumulate(bits) if params.differential else bits


def encoded(code: str, bits: np.ndarray) -> np.ndarray:
    """A stream of bits through a convolutional encoder that never ends."""
    return encode_rows(EncoderParams(code=code, termination="continuous"), bits[None])[0]
