"""Stimulus for the LDPC decoder."""

import numpy as np

from ...model.arithmetic.whole import ceil_div
from ...model.codes.llr import quantize
from ...model.ldpc.link import LdpcLink
from ...model.ldpc.params import LdpcParams
from ...model.ports import LooseBeats
from .frames import EARLY_OR_LATE, early_and_late

_EBN0_DB = (2, 0, 8, 3)  # frames that take many passes, fail, and stop at once


def cases(params: LdpcParams, samples: int, rng: np.random.Generator) -> dict[str, LooseBeats]:
    link, word = LdpcLink.taken_from(params), params.soft
    frames = max(len(_EBN0_DB), ceil_div(samples, link.frame_bits))
    noisy = [link.transmit(_EBN0_DB[n % len(_EBN0_DB)], 1, rng).llrs for n in range(frames)]
    typical = quantize(np.concatenate(noisy), word)
    clean = word.high * (1 - 2 * link.encode(rng.integers(0, 2, (1, link.frame_bits))).astype(int))
    with_errors = np.where(rng.random(clean.shape) < 0.02, -clean, clean)
    by_case = {
        "typical": typical,
        "full-scale input": np.concatenate([clean, with_errors]),
        "erasures, then all-minimum input": np.outer([0, word.low - 1], np.ones(clean.size, int)),
        "random words": rng.integers(word.low - 1, word.high + 1, clean.shape),
    }
    beats = {name: params.beats_of(llrs) for name, llrs in by_case.items()}
    if params.framed:
        frame = params.ports.i.complete(params.beats_of(typical[:1]))
        beats[EARLY_OR_LATE] = early_and_late(frame)
    return beats
