"""Stimulus for the turbo decoder."""

import numpy as np

from ...model.arithmetic.whole import ceil_div
from ...model.link import random_bits
from ...model.ports import Beats, LooseBeats, join
from ...model.turbo.params import TAIL_BEATS, TurboParams
from .frames import EARLY_OR_LATE, early_and_late


def cases(params: TurboParams, samples: int, rng: np.random.Generator) -> dict[str, LooseBeats]:
    """The typical case has two blocks of the full size at least, so that it shows the rate."""
    layout, word = params.ports.i, params.soft
    small = [size for size in params.sizes if size <= max(samples // 4, 56)] or [params.k]

    def frame(size: int, iterations: int, mean: float, surplus: int = 0) -> Beats:
        """Past the first beat, the size and the iterations are junk that must be ignored."""
        sent = params.turbo_code(size).encode(random_bits(rng, 1, size)).reshape(-1, 3)
        soft = word.quantize(rng.normal(mean * (1 - 2.0 * sent), np.sqrt(2 * mean)))
        beats = layout.random(length := size + TAIL_BEATS + surplus, rng)
        beats["k"][0], beats["iterations"][0] = size, iterations
        return beats | {
            "soft": np.resize(soft, (length, 3)),
            "last": np.arange(length) == length - 1,
        }

    def mixed(mean: float = 2, *, ragged: bool = False) -> Beats:
        sizes = rng.choice(small, max(3, samples // small[-1]))
        surpluses = [rng.choice([-size - 3, -9, -4, -1, 1, 20]) * ragged for size in sizes]
        pairs = zip(sizes.tolist(), surpluses, strict=True)
        return join(frame(size, int(rng.integers(1, 7)), mean, surplus) for size, surplus in pairs)

    def filled(*values: int) -> Beats:
        beats = mixed()
        return beats | {"soft": rng.choice(values, beats["soft"].shape)}

    unlisted = frame(params.k, 1, 2)
    unlisted["k"][0] = rng.choice([0, 8, 41, layout["k"].format.high])
    # The first block need only last while the second is loaded. That keeps the bench short.
    typical = [frame(params.k, min(params.iterations, ceil_div(params.lanes, 2)), 1.6)]
    typical += [frame(params.k, 0, 1.6) for _ in range(max(1, samples // params.k - 1))]
    return {
        "typical": join(typical),
        "sizes and iterations change": mixed(),
        "clean signal": mixed(40),
        "ragged frames of several sizes": mixed(ragged=True),
        "a size that is not LTE's": unlisted,
        "full-scale noise": filled(-word.high - 1, word.high),
        "all at the minimum": filled(-word.high - 1),
        "silence": filled(0),
        EARLY_OR_LATE: early_and_late(frame(small[0], 1, 2)),
    }
