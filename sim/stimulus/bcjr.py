"""Stimulus for the soft-output decoder and equalizer."""

import numpy as np

from ...model.bcjr.isi import edge_means
from ...model.bcjr.params import BcjrParams
from ...model.ports import Beats, LooseBeats, join
from .frames import EARLY_OR_LATE, early_and_late


def cases(params: BcjrParams, samples: int, rng: np.random.Generator) -> dict[str, LooseBeats]:
    layout, window = params.ports.i, params.window
    length = max(samples // (4 * window), 1) * window
    quantities = [field for field in layout.fields if field.real]

    def framed(beats: Beats, last: np.ndarray) -> Beats:
        beats = beats | {"last": np.append(last[:-1], True)}
        if params.equalizes:
            beats["load"] = np.append(rng.random(samples - 1) < 0.1, False)
        return beats

    def at_random(mean_length: float) -> Beats:
        return framed(layout.random(samples, rng), rng.random(samples) < 1 / mean_length)

    def extreme(*signs: int) -> Beats:
        """With the most negative word, which a symmetric format should never be given."""
        return at_random(3 * window) | {
            field.name: np.where(
                rng.choice(signs, field.shape(samples)) > 0,
                field.format.high,
                -field.format.high - 1,
            )
            for field in quantities
        }

    around_windows = rng.integers(1, 4, samples) * window + rng.integers(-1, 2, samples)
    ends = np.isin(np.arange(1, samples + 1), np.cumsum(around_windows))
    return {
        "typical": _noisy_frames(params, 4, length, rng),
        "one long frame": _noisy_frames(params, 1, samples, rng),
        "frames that end around a window's end": framed(layout.random(samples, rng), ends),
        "very short frames": at_random(3),
        "every field at random": at_random(2 * window),
        "full-scale input": extreme(-1, 1),
        "all at the minimum": extreme(-1),
        "silence": at_random(window) | {field.name: 0 for field in quantities},
        EARLY_OR_LATE: early_and_late(_noisy_frames(params, 1, window, rng)),
    }


def _noisy_frames(params: BcjrParams, frames: int, length: int, rng: np.random.Generator) -> Beats:
    layout, trellis = params.ports.i, params.trellis
    edges = trellis.walk(rng.integers(0, 2, (frames, length))).reshape(-1)
    steps = {
        "prior": rng.normal(0.5 - trellis.input[edges], 1),
        "last": np.arange(len(edges)) % length == length - 1,
    }
    if not params.equalizes:
        soft = rng.normal(2 - 4 * trellis.output[edges], 2)
        return layout.quantize(layout.complete(steps | {"soft": soft}))
    means = edge_means(rng.standard_normal(params.taps))
    noisy = layout.complete(steps | {"sample": rng.normal(means[edges], np.sqrt(0.5))})
    return layout.quantize(join([params.load_beats(means), noisy]))
