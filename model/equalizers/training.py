"""The schedule of steps with which an equalizer is trained."""

import math

import numpy as np

from .params import NOMINAL_STEP_SHIFT, WlLmsParams
from .stability import stable_step


def training_shifts(params: WlLmsParams, samples: np.ndarray, count: int) -> np.ndarray:
    """A ``step_shift`` for each of ``count`` training symbols.

    The step starts as large as is safe on ``samples``, for the channel's weak modes, stays there
    for half the training, and then halves its way down to ``params.step``.
    """
    safe = stable_step(samples, params.taps, params.update_delay)
    doublings = math.floor(math.log2(min(max(safe / params.step, 1), 2**NOMINAL_STEP_SHIFT)))
    remaining = 1 - np.arange(count) / count
    above = np.minimum(np.floor(2 * remaining * doublings), doublings).astype(np.int64)
    return params.step_shift_for(params.step) - above
