"""The schedule of steps with which an equalizer is trained."""

import math

import numpy as np

from ..feedback.theory import dfe_learning
from ..learning import LearningTheory
from ..optimal import channel_covariance
from ..params.lms import NOMINAL_STEP_SHIFT, WlLmsParams
from .stability import stable_step, step_bound

LONGEST_DEFAULT = 2**19
_REFERENCE_NOISE = 1e-3  # the length is chosen for 30 dB; noise only shortens what is needed
_SETTLED = 0.01  # excess error, as a share of the optimum's


def training_shifts(params: WlLmsParams, samples: np.ndarray, count: int) -> np.ndarray:
    """A ``step_shift`` for each of ``count`` training symbols.

    The step starts as large as is safe on ``samples``, for the channel's weak modes, stays there
    for half the training, and then halves its way down to ``params.step``.
    """
    safe = stable_step(samples, params.taps, params.update_delay, params.feedback_powers)
    doublings = _doublings(params, safe)
    remaining = 1 - np.arange(count) / count
    above = np.minimum(np.floor(2 * remaining * doublings), doublings).astype(np.int64)
    return params.step_shift_for(params.step) - above


def _doublings(params: WlLmsParams, safe_step: float) -> int:
    return math.floor(math.log2(min(max(safe_step / params.step, 1), 2**NOMINAL_STEP_SHIFT)))


def training_length(params: WlLmsParams, channel: np.ndarray) -> int:
    """Symbols in which, by LMS theory, the taps settle. A channel's weak modes set the pace."""
    theory, length = _theory(params, channel), 2048 * max(params.all_taps, 8)
    step = _first_step(params, channel)
    while length < LONGEST_DEFAULT and _excess(theory, step, length) > _SETTLED * theory.least_mse:
        length *= 2
    return min(length, LONGEST_DEFAULT)


def excess_after_training(params: WlLmsParams, channel: np.ndarray, length: int) -> float:
    """The MSE that the taps have yet to remove after ``length`` symbols, by LMS theory."""
    return _excess(_theory(params, channel), _first_step(params, channel), length)


def _theory(params: WlLmsParams, channel: np.ndarray) -> LearningTheory:
    energy, spacing = params.signal.pam.energy, params.samples_per_symbol
    if params.feedback_taps:
        sizes = (params.taps, params.feedback_taps)
        return dfe_learning(channel, *sizes, energy, _REFERENCE_NOISE, spacing)
    return LearningTheory.of(channel, params.taps, None, energy, _REFERENCE_NOISE, spacing)


def _first_step(params: WlLmsParams, channel: np.ndarray) -> float:
    """The one that :func:`training_shifts` would pick on this channel."""
    spacing = params.samples_per_symbol
    covariance = channel_covariance(channel, params.taps, _REFERENCE_NOISE, spacing)
    powers = np.linalg.eigvalsh(params.signal.pam.energy * covariance)
    safe = step_bound(powers, params.update_delay, params.feedback_powers)
    return params.step * 2 ** _doublings(params, safe)


def _excess(theory: LearningTheory, step: float, length: int) -> float:
    # Each mode's error falls by 2 μ λ a symbol, and the first step lasts half the training.
    return float(theory.powers * theory.offsets @ np.exp(-step * theory.powers * length))
