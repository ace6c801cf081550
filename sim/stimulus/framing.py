"""Stimulus for the phase finder and the deframer."""

import itertools

import numpy as np

from ...model.arithmetic.whole import ceil_div
from ...model.framing.deframer import DeframerParams
from ...model.framing.phase_finder import PhaseFinderParams
from ...model.framing.sender import encoded, levels_of, marked
from ...model.ports import LooseBeats

_PAIRS_TO_CHANGE = 600  # the choice follows a change within so many


def phase_finder_cases(
    params: PhaseFinderParams, samples: int, rng: np.random.Generator
) -> dict[str, LooseBeats]:
    word, pairs = params.soft, samples + params.lookahead

    def coded(count: int, noise: float) -> np.ndarray:
        sent = 1.0 - 2.0 * encoded(params.code, rng.integers(0, 2, count))
        return word.quantize(word.high * (sent + rng.normal(0, noise, 2 * count)) / (1 + noise))

    def arranged(late: int, swapped: int, inverted: int) -> np.ndarray:
        steps = coded(_PAIRS_TO_CHANGE, 0.2).reshape(-1, 2) * [1, 1 - 2 * inverted]
        return np.roll(steps[:, :: 1 - 2 * swapped].reshape(-1), late)

    choices = itertools.product(range(3 - params.rails), (0, 1), (0, 1))
    runs = {
        "typical": coded(pairs, 0.5).reshape(-1, 2)[:, ::-1],
        "every arrangement": np.concatenate([arranged(*choice) for choice in choices]),
        "noise over every word": rng.integers(-word.high - 1, word.high + 1, 2 * pairs),
        "full scale, then silence": np.repeat([word.high, -word.high - 1, 0], 2 * pairs),
    }
    return {name: {"soft": values.reshape(-1, params.rails)} for name, values in runs.items()}


def deframer_cases(
    params: DeframerParams, samples: int, rng: np.random.Generator
) -> dict[str, LooseBeats]:
    count, tolerance = ceil_div(samples, params.frame_bytes), params.marker_errors
    marker, flywheel = len(params.marker_bits), params.flywheel_errors

    def frame(wrong_bits: int = 0) -> np.ndarray:
        bits = marked(params, rng.integers(0, 256, (1, params.frame_bytes)))[0]
        bits[rng.choice(marker, wrong_bits, replace=False)] ^= 1
        return bits

    def noise() -> np.ndarray:
        return rng.integers(0, 2, rng.integers(40), np.uint8)

    # A poor marker, so many bits before the end of an exact one.
    leads = [marker, marker + 3, marker + 8, params.frame_length - 1, params.frame_length]
    runs = {
        "typical": [noise(), *(frame() for _ in range(count))],
        "poor and inverted markers": [
            part for n in range(tolerance + 2) for part in (noise(), frame(n) ^ (n + 1) % 2)
        ],
        "poor markers right behind frames": [
            part
            for wrong_bits, inverted in ((flywheel, 0), (flywheel, 1), (flywheel + 1, 0))
            for part in (frame(), frame(wrong_bits) ^ inverted)
        ],
        "false markers": [part for lead in leads for part in (frame(tolerance)[:lead], frame())],
        "silence in a frame": [frame()[: marker + 8], np.zeros(params.frame_length, int), frame()],
    }
    return {name: {"bit": levels_of(params, np.concatenate(parts))} for name, parts in runs.items()}
