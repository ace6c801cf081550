"""Stimulus for the slicer."""

import numpy as np

from ...model.ports import LooseBeats
from ...model.uncoded.slicer import SlicerParams


def cases(params: SlicerParams, samples: int, rng: np.random.Generator) -> dict[str, LooseBeats]:
    word, shape = params.sample, params.ports.i["rails"].shape(samples)
    thresholds = (params.constellation.levels + 1) << word.fraction
    return {
        "typical": params.ports.i.random(samples, rng),
        "on the thresholds": {"rails": rng.choice(thresholds, shape) - rng.integers(0, 2, shape)},
        "full-scale input": {"rails": rng.choice([word.low, word.high], shape)},
    }
