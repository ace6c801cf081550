"""Stimulus for the joining cores."""

import math

import numpy as np

from ...model.arithmetic.fixed import Format
from ...model.codes.llr import NOISE_EXPONENT
from ...model.joining.deinterleaver import DeinterleaverParams
from ...model.joining.demapper import DemapperParams
from ...model.joining.regrouper import RegrouperParams
from ...model.joining.requantiser import RequantiserParams
from ...model.ports import Beats, Layout, LooseBeats, join
from .frames import EARLY_OR_LATE, early_and_late, resized

Cases = dict[str, LooseBeats]

_FRAME_BEATS = 13  # where the settings name no length


def demapper_cases(params: DemapperParams, samples: int, rng: np.random.Generator) -> Cases:
    word, shape = params.sample, params.ports.i["rails"].shape(samples)
    top_level = params.constellation.top_level
    levels = rng.choice(params.constellation.levels, shape)
    thresholds = rng.integers(-top_level - 1, top_level + 2, shape) << word.fraction

    def symbols(rails: np.ndarray, lowest: int, highest: int) -> Beats:
        beats = {
            "rails": np.clip(rails, word.low, word.high),
            "noise_exponent": rng.integers(lowest, highest + 1, samples),
        }
        return _in_frames(params.ports.i, beats, _FRAME_BEATS)

    any_noise = NOISE_EXPONENT.low, NOISE_EXPONENT.high
    cases: Cases = {
        "typical": symbols(word.quantize(levels + rng.normal(0, 0.5, shape)), -2, 2),
        "every size at every noise": symbols(_of_every_size(word, shape, rng), *any_noise),
        "on the thresholds": symbols(thresholds + rng.integers(-1, 2, shape), -12, 4),
        "full-scale input": symbols(rng.choice([word.low, word.high], shape), *any_noise),
    }
    return cases | _bad_frames(params.ports.i, _FRAME_BEATS, rng)


def requantiser_cases(params: RequantiserParams, samples: int, rng: np.random.Generator) -> Cases:
    word, shape = params.incoming, params.ports.i["values"].shape(samples)
    half_step = 1 << max(params.shift - 1, 0)
    ties = _of_every_size(word, shape, rng) // half_step * half_step + rng.integers(-1, 2, shape)
    values = {
        "typical": _of_every_size(word, shape, rng),
        "on and beside ties": np.clip(ties, word.low, word.high),
        "full-scale input": rng.choice([word.low, word.high], shape),
    }
    cases: Cases = {
        name: _in_frames(params.ports.i, {"values": each}, _FRAME_BEATS)
        for name, each in values.items()
    }
    return cases | _bad_frames(params.ports.i, _FRAME_BEATS, rng)


def regrouper_cases(params: RegrouperParams, samples: int, rng: np.random.Generator) -> Cases:
    inputs = params.ports.i
    frame_beats = math.ceil(params.frame_values / params.in_count) or _FRAME_BEATS
    frames = max(math.ceil(samples * params.out_count / params.in_count / frame_beats), 2)
    typical = _in_frames(inputs, inputs.random(frames * frame_beats, rng), frame_beats)
    cases: Cases = {"typical": typical}
    if params.framed:
        # These end at each place of an output beat.
        lengths = rng.permutation(params.out_count)[:32] + 1
        cases["short frames"] = join(resized(inputs.random(n, rng), n) for n in lengths)
    return cases | _bad_frames(inputs, frame_beats, rng)


def deinterleaver_cases(
    params: DeinterleaverParams, samples: int, rng: np.random.Generator
) -> Cases:
    inputs, length = params.ports.i, params.frame_values
    frames = max(math.ceil(samples / length), 3)  # so that a bank is used again
    cases: Cases = {"typical": _in_frames(inputs, inputs.random(frames * length, rng), length)}
    return cases | _bad_frames(inputs, length, rng)


def _of_every_size(word: Format, shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
    return rng.integers(word.low, word.high + 1, shape) >> rng.integers(0, word.width, shape)


def _is_framed(inputs: Layout) -> bool:
    return any(field.name == "last" for field in inputs.fields)


def _in_frames(inputs: Layout, beats: Beats, frame_beats: int) -> Beats:
    """``beats`` with ``last`` at each frame's end and at their own, if the core takes it."""
    if not _is_framed(inputs):
        return beats
    count = np.arange(len(next(iter(beats.values())))) + 1
    return beats | {"last": (count % frame_beats == 0) | (count == len(count))}


def _bad_frames(inputs: Layout, frame_beats: int, rng: np.random.Generator) -> Cases:
    if not _is_framed(inputs):
        return {}
    return {EARLY_OR_LATE: early_and_late(inputs.random(frame_beats, rng))}
