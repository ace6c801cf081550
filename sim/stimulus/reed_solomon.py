"""Stimulus for the Reed-Solomon decoder."""

import numpy as np

from ...model.arithmetic.whole import ceil_div
from ...model.ports import Beats, LooseBeats
from ...model.reed_solomon.frames import beats_of, encode_frames
from ...model.reed_solomon.params import ReedSolomonParams
from .frames import EARLY_OR_LATE, early_and_late


def damaged(
    params: ReedSolomonParams, frames: np.ndarray, errors: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """``frames`` with ``errors[frame, word]`` wrong bytes in each word, at random places."""
    shape = (len(frames), params.word_bytes, params.interleave)
    is_wrong = rng.random(shape).argsort(axis=1) < errors[:, None, :]
    return frames ^ (is_wrong * rng.integers(1, 256, shape, np.uint8)).reshape(frames.shape)


def cases(
    params: ReedSolomonParams, samples: int, rng: np.random.Generator
) -> dict[str, LooseBeats]:
    most, depth = params.correctable, params.interleave

    def codewords(count: int) -> np.ndarray:
        return encode_frames(params, rng.integers(0, 256, (count, params.frame_data_bytes)))

    def tagged(frames: np.ndarray) -> Beats:
        return params.ports.i.complete(
            params.ports.i.random(frames.size, rng) | {**beats_of(frames)}
        )

    count = max(ceil_div(samples, 8 * params.frame_data_bytes), 5)
    errors = rng.integers(0, most + 1, (count, depth))
    errors[0], errors[1, rng.integers(depth)], errors[2] = most, most + 1, 0
    typical = damaged(params, codewords(count), errors, rng)
    bursts = codewords(2)
    bursts[0, : most * depth] ^= 0xFF
    bursts[1, -most * depth :] ^= 0xFF
    noise = rng.integers(0, 256, params.frame_bytes)
    return {
        "typical": tagged(typical),
        "bursts at both ends": tagged(bursts),
        "zeros, ones and noise": tagged(np.stack([0 * noise, 0 * noise + 0xFF, noise])),
        EARLY_OR_LATE: early_and_late(tagged(typical[:1])),
    }
