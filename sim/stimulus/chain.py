"""Stimulus for a chain: its first stage's, made long enough to come out at the far end."""

import numpy as np

from ...model.chain.params import ChainParams
from ...model.core import FIXED
from ...model.errors import InputError
from ...model.ports import Beats, LooseBeats, length_of

_MOST_BEATS = 2**20


def cases(params: ChainParams, samples: int, rng: np.random.Generator) -> dict[str, LooseBeats]:
    """The length doubles until the typical case gives half of ``samples`` results or more."""
    first, length = params.stages[0].params, samples
    while True:
        made = first.entry.load("stimulus")(first, length, rng)
        own = {name: without_ties(params, beats) for name, beats in made.items()}
        results = params.results_in(FIXED.open_raw(params).process(own["typical"]))
        too_long = max(length, length_of(own["typical"])) >= _MOST_BEATS
        if 2 * results >= samples or (results and too_long):
            return dict(own)
        if too_long:
            raise InputError(
                f"{params.core} gives no output for {_MOST_BEATS} beats of input. Make its frames"
                " shorter, and see that no tie or wire keeps a frame from ending."
            )
        length *= 2


def without_ties(params: ChainParams, beats: LooseBeats) -> Beats:
    """Input for the first stage as input for the chain."""
    complete = params.stages[0].params.ports.i.complete(beats)
    return {field.name: complete[field.name] for field in params.ports.i.fields}
