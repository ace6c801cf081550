"""Whole frames, as rows of bytes: encoding them, and decoding them on any engine."""

from dataclasses import dataclass

import numpy as np

from ..core import Engines
from ..ports import LooseBeats
from .algebra import parity_of
from .params import ReedSolomonParams


@dataclass(frozen=True)
class Decoded:
    """A row of ``data`` for each frame, whether it ``failed``, and the bytes ``corrected``."""

    data: np.ndarray
    failed: np.ndarray
    corrected: np.ndarray


def words_of(params: ReedSolomonParams, frames: np.ndarray) -> np.ndarray:
    """Rows of interleaved bytes, as a new row of field elements for each word."""
    length = frames.shape[1] // params.interleave
    words = frames.reshape(-1, length, params.interleave).transpose(0, 2, 1)
    return np.ascontiguousarray(params.element_of_byte[words.reshape(-1, length)])


def frames_of(params: ReedSolomonParams, words: np.ndarray) -> np.ndarray:
    """Undoes :func:`words_of`."""
    length = words.shape[1]
    frames = words.reshape(-1, params.interleave, length).transpose(0, 2, 1)
    return params.byte_of_element[frames.reshape(-1, length * params.interleave)]


def encode_frames(params: ReedSolomonParams, data: np.ndarray) -> np.ndarray:
    """Rows of ``frame_data_bytes`` to rows of ``frame_bytes``."""
    words = words_of(params, data)
    return frames_of(params, np.hstack([words, parity_of(params, words)]))


def beats_of(frames: np.ndarray) -> LooseBeats:
    """The decoder's input, from a row of bytes for each frame."""
    length = frames.shape[1]
    return {"data": frames.reshape(-1), "last": np.arange(frames.size) % length == length - 1}


def decode_frames(params: ReedSolomonParams, frames: np.ndarray, engines: Engines) -> Decoded:
    """``frames`` are rows of ``frame_bytes``."""
    out = engines.open_raw(ReedSolomonParams.taken_from(params)).process(beats_of(frames))
    ends = out["last"] != 0
    return Decoded(
        data=out["data"].astype(np.uint8).reshape(-1, params.frame_data_bytes),
        failed=out["failed"][ends] != 0,
        corrected=out["corrected"][ends].astype(int),
    )
