"""Stimulus for the wavelet receiver and encoder."""

import numpy as np

from ...model.arithmetic.whole import round_up
from ...model.ports import LooseBeats
from ...model.wavelet.link import WaveletLink
from ...model.wavelet.params import WaveletEncoderParams, WaveletParams
from .frames import EARLY_OR_LATE, early_and_late, resized


def cases(params: WaveletParams, samples: int, rng: np.random.Generator) -> dict[str, LooseBeats]:
    layout, matrix = params.ports.i, params.wavelet
    bits = max(matrix.columns, round_up(samples, matrix.rank))
    received = WaveletLink(matrix=params.matrix, k=bits).transmit(12, 1, rng).received
    typical = layout.complete(layout.quantize(received.beats(matrix)))
    length = len(typical["last"])
    anything = layout.random(length, rng) | {"last": typical["last"]}

    def extremes(name: str) -> np.ndarray:
        word = layout[name].format
        return rng.choice([word.low, word.high], layout[name].shape(length))

    def along(row: np.ndarray) -> np.ndarray:
        return np.resize(row, length)[:, None] * np.full(2, params.sample.high)

    weak = np.full((length, 2), 1 << params.gain.fraction >> 1)
    return {
        "typical": typical,
        "silence": typical | {"sample": 0, "gain": 0, "noise": 0},
        "full-scale input": typical
        | {name: extremes(name) for name in ("sample", "gain", "noise")},
        "deep fades": anything | {"gain": anything["gain"] >> params.gain_width - 3, "noise": 0},
        "largest correlation": {"sample": along(matrix.entries()[1]), "gain": weak},
        "every field at random": anything,
        "frames of any length": {n: np.concatenate([v] * 4) for n, v in anything.items()}
        | {"last": rng.random(4 * length) < 0.75 / matrix.columns},
        EARLY_OR_LATE: early_and_late(resized(typical, matrix.columns + 2 * matrix.rank)),
    }


def encoder_cases(
    params: WaveletEncoderParams, samples: int, rng: np.random.Generator
) -> dict[str, LooseBeats]:
    matrix = params.wavelet
    length = round_up(samples, matrix.rank)
    bits, last = rng.integers(0, 2, length), np.arange(length) == length - 1
    # These bits make every term of one symbol positive; their complement, negative.
    peak = (matrix.entries()[:, :: matrix.rank] < 0).T[::-1].reshape(-1)
    return {
        "typical": {"bit": bits, "last": last},
        "largest symbols": {"bit": np.concatenate([peak, ~peak])},
        "frames of any length": {"bit": bits, "last": rng.random(length) < 8 / max(length, 8)},
        EARLY_OR_LATE: early_and_late(resized({"bit": bits}, 4 * matrix.rank)),
    }
