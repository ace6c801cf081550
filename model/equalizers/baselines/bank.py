"""The bank of multi-step predictors, whose best output trains a WL-LMS equalizer."""

import numpy as np

from ...arithmetic.jit import kernel
from ..parts.arithmetic import nearest_real_level
from ..parts.delay_line import Pending
from .blind_baseline import BlindBaseline, correction, decision_error, steer, watch_lock
from .predictors import descend, fill_regressor, weighted

BRANCHES, DELAY, TRAINING = 3, 4, 7500
_DECIDING_BELOW = 0.85
_AVERAGING = 1 / 256


@kernel
def _branches(
    weights: np.ndarray,
    loops: np.ndarray,
    x: np.ndarray,
    adapt: np.ndarray,
    outputs: np.ndarray,
    step: float,
    energy: float,
) -> None:
    """Predicting from b + 1 samples back, not from b, leaves ``h[b] a[k - b]`` more error."""
    taps, regressor = weights.shape[1] // 2, np.empty_like(weights[0])
    for k in range(len(adapt)):
        now, before = k + len(x) - len(adapt), 0j
        for branch in range(BRANCHES):
            fill_regressor(regressor, x[now - branch - taps : now - branch])
            error = x[now] - weighted(weights[branch], regressor)
            y = correction(loops[branch]) * (error - before)
            outputs[k + DELAY - branch, branch], before = y.real, error
            if adapt[k]:
                descend(weights[branch], regressor, step * error)
                steer(loops[branch], y, energy, 0.05 / energy, 1e-3)


@kernel
def _follow(
    weights: np.ndarray,
    means: np.ndarray,
    mean_miss: np.ndarray,
    x: np.ndarray,
    outputs: np.ndarray,
    adapt: np.ndarray,
    y: np.ndarray,
    locked: np.ndarray,
    constants: tuple[int, float, int],
) -> None:
    """``means`` holds each branch's decision error, and its agreement in sign with ``y``."""
    top_level, step, training_left = constants
    for k in range(len(y)):
        end = k + 1 + len(x) - len(y)
        window = x[end - len(weights) : end]
        y[k] = soft = 2 * weighted(weights, window).real
        own_miss = decision_error(y[k], top_level)
        locked[k] = watch_lock(mean_miss, own_miss)
        best = 0
        for branch in range(BRANCHES):
            output = outputs[k, branch]
            miss = abs(nearest_real_level(output, top_level) - output)
            means[0, branch] += _AVERAGING * (miss - means[0, branch])
            means[1, branch] += _AVERAGING * (output * soft - means[1, branch])
            best = branch if means[0, branch] < means[0, best] else best
        teacher = outputs[k, best] if means[1, best] >= 0 else -outputs[k, best]
        if k >= training_left and abs(own_miss) < _DECIDING_BELOW:
            teacher = soft
        if adapt[k]:
            descend(weights, window, step * (nearest_real_level(teacher, top_level) - soft) + 0j)


class PredictorBank(BlindBaseline):
    """``step`` is the predictors'. The equalizer's is the thesis's, 0.001 on 4-PAM."""

    def reset(self) -> None:
        super().reset()
        self._predictors = np.zeros((BRANCHES, 2 * self.params.taps), np.complex128)
        self._weights = np.zeros(self.params.taps, np.complex128)
        self._loops = np.tile([1.0, 0.0], (BRANCHES, 1))
        self._means = np.zeros((2, BRANCHES))
        self._aligned = Pending(DELAY, np.float64, BRANCHES)

    @property
    def _history(self) -> int:
        return self.params.taps + BRANCHES - 1

    def _filter(self, x: np.ndarray, adapt: np.ndarray, y: np.ndarray, locked: np.ndarray) -> None:
        pam, outputs = self.params.signal.pam, self._aligned.extend(len(y))
        _branches(self._predictors, self._loops, x, adapt, outputs, self.params.step, pam.energy)
        constants = (pam.top_level, 0.005 / pam.energy, TRAINING - (self._line.count - len(y)))
        state = (self._weights, self._means, self._mean_miss)
        _follow(*state, x, outputs, adapt, y, locked, constants)
