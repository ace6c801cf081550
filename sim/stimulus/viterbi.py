"""Stimulus for the convolutional encoder, the ACS array and the Viterbi decoder."""

from collections.abc import Sequence

import numpy as np

from ...model.ports import Beats, LooseBeats, join
from ...model.viterbi.encoder import Encoder
from ...model.viterbi.frames import packed_beats, sent_bits
from ...model.viterbi.params import AcsParams, EncoderParams, ViterbiParams
from .frames import EARLY_OR_LATE, early_and_late

_SHORT_FRAME = 30  # bits
Cases = dict[str, LooseBeats]


def _frames(
    params: EncoderParams, lengths: Sequence[int], rng: np.random.Generator, *, mixed: bool
) -> Beats:
    total = sum(lengths)
    last = np.zeros(total, np.int8)
    last[np.cumsum(lengths) - 1] = 1
    pattern = rng.integers(0, params.pattern_field.format.high + 1, total) * mixed
    return {"bit": rng.integers(0, 2, total), "pattern": pattern, "last": last}


def _odd_lengths(samples: int, rng: np.random.Generator) -> list[int]:
    return [1, 10, samples, 1, 1, 2, *rng.integers(1, 24, 1 + samples // 24).tolist()]


def encoder_cases(params: EncoderParams, samples: int, rng: np.random.Generator) -> Cases:
    return {
        "typical": _frames(params, [samples], rng, mixed=False),
        "short frames of every pattern": _frames(
            params, _odd_lengths(samples, rng), rng, mixed=True
        ),
        EARLY_OR_LATE: early_and_late(_frames(params, [_SHORT_FRAME], rng, mixed=True)),
    }


def _received(
    params: AcsParams, bits: np.ndarray, noise: float, rng: np.random.Generator
) -> np.ndarray:
    """With no noise, at full scale."""
    word = params.soft_field.format
    level = params.soft.high * (0.6 if noise else 2)
    return word.quantize(level * (1 - 2.0 * bits + noise * rng.standard_normal(bits.shape)))


def _extremes(params: AcsParams) -> tuple[int, int]:
    """The wires can carry one value more than the symmetric format takes."""
    word = params.soft_field.format
    return word.low - word.signed, word.high


def acs_cases(params: AcsParams, samples: int, rng: np.random.Generator) -> Cases:
    trellis, shape = params.convolutional.trellis, params.ports.i["soft"].shape(samples)
    sent = trellis.output[trellis.walk(rng.integers(0, 2, samples))]
    first = np.arange(samples) == 0
    return {
        "typical": {"soft": _received(params, sent, 0.7, rng), "first": first},
        "clean full-scale input": {"soft": _received(params, sent, 0, rng), "first": first},
        "all-minimum input": {"soft": np.full(shape, _extremes(params)[0])},
        "extreme values and restarts": {
            "soft": rng.choice(_extremes(params), shape),
            "first": rng.random(samples) < 0.05,
        },
    }


def _sent_frames(
    params: ViterbiParams,
    lengths: Sequence[int],
    noise: float,
    rng: np.random.Generator,
    *,
    mixed: bool,
) -> Beats:
    encoder = Encoder(EncoderParams.taken_from(params))
    runs = []
    for length in lengths:
        frame = _frames(encoder.params, [length], rng, mixed=mixed)
        values = _received(params, sent_bits(encoder.process(frame)), noise, rng)
        beats = packed_beats(values[None], params.convolutional.outputs, last=True)
        runs.append(params.ports.i.complete({**beats, "pattern": frame["pattern"][0]}))
    return join(runs)


def cases(params: ViterbiParams, samples: int, rng: np.random.Generator) -> Cases:
    layout, window = params.ports.i, params.block + params.depth
    last = np.arange(samples) == samples - 1
    anything = layout.random(samples, rng) | {"last": last | (rng.random(samples) < 0.02)}
    # A folded core gives its bits in bursts, so its rate shows only between the ends of frames.
    typical = [samples] * (1 if params.clocks_per_step == 1 else 2)
    around_a_window = [window + extra for extra in (-1, 0, 1, params.block, 2)]
    return {
        "typical": _sent_frames(params, typical, 0.7, rng, mixed=False),
        "short frames of every pattern": _sent_frames(
            params, _odd_lengths(samples, rng), 0.5, rng, mixed=True
        ),
        "frames that end near a window": _sent_frames(
            params, around_a_window, 0.9, rng, mixed=True
        ),
        "clean full-scale input": _sent_frames(params, [samples], 0, rng, mixed=False),
        "all-minimum input": {
            "soft": np.full(layout["soft"].shape(samples), _extremes(params)[0]),
            "last": last,
        },
        "silence": {"last": last},
        "random beats": anything,
        EARLY_OR_LATE: early_and_late(_sent_frames(params, [_SHORT_FRAME], 0.5, rng, mixed=True)),
    }
