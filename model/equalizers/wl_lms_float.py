"""The widely-linear LMS equalizer in floating point, and the ordinary linear LMS beside it."""

import numpy as np

from ..jit import kernel
from ..ports import Beats, LooseBeats
from .lms_engine import LmsEngine
from .params import WlLmsParams
from .stability import Diverged, has_diverged


@kernel
def _filter_samples(
    weights: np.ndarray,
    rails: np.ndarray,
    errors: np.ndarray,
    quadrature_errors: np.ndarray,
    train: np.ndarray,
    symbol: np.ndarray,
    steps: np.ndarray,
    freeze: np.ndarray,
    y: np.ndarray,
    top_level: int,
) -> None:
    lag, size = len(errors) - len(y), len(weights)
    for k in range(len(y)):
        due = 0.0 if freeze[k] else errors[k]
        then, now = rails[2 * k :], rails[2 * (k + lag) :]
        if len(quadrature_errors) and not freeze[k]:
            for n in range(0, size, 2):
                weights[n] += quadrature_errors[k] * then[n + 1]
                weights[n + 1] -= quadrature_errors[k] * then[n]
        soft = 0.0
        for n in range(size):
            weights[n] += due * then[n]
            soft += weights[n] * now[n]
        y[k] = soft

        nearest = min(max(2 * np.floor(soft / 2) + 1, -top_level), top_level)
        level = symbol[k] if train[k] else nearest
        step = 0.0 if freeze[k] or level == 0 else steps[k]
        errors[k + lag] = step * (level - soft)
        if len(quadrature_errors):
            quadrature = 0.0
            for n in range(0, size, 2):
                quadrature += weights[n] * now[n + 1] - weights[n + 1] * now[n]
            quadrature_errors[k + lag] = -step * quadrature


class FloatWlLms(LmsEngine):
    dtype = np.float64
    _gain = 2.0  # a tap is f + g*, and each of the two moves by the step

    def _complete(self, beats: LooseBeats) -> Beats:
        return self.params.ports.i.complete(beats)

    def _quadrature_errors(self, count: int) -> np.ndarray:
        """None: ignoring the imaginary part of the output is what makes LMS widely linear."""
        return np.zeros(0)

    def _filter(self, rails: np.ndarray, errors: np.ndarray, beats: Beats, y: np.ndarray) -> None:
        p: WlLmsParams = self.params
        steps = self._gain * p.max_step * np.exp2(-beats["step_shift"].astype(np.float64))
        _filter_samples(
            self._weights,
            rails,
            errors,
            self._quadrature_errors(len(y)),
            beats["train"].astype(np.bool_),
            beats["symbol"].astype(np.float64),
            steps,
            beats["freeze"].astype(np.bool_),
            y,
            p.signal.pam.top_level,
        )
        if has_diverged(y):
            raise Diverged(
                rails.view(np.complex128), p.taps, p.update_delay, steps.max() / self._gain
            )


class FloatLinearLms(FloatWlLms):
    """The baseline: complex LMS, which also drives the imaginary part of its output to zero."""

    _gain = 1.0

    def reset(self) -> None:
        super().reset()
        self._quadrature = np.zeros(self.params.update_delay + 1)

    def _quadrature_errors(self, count: int) -> np.ndarray:
        pending = self._quadrature[-1 - self.params.update_delay :]
        self._quadrature = np.concatenate([pending, np.zeros(count)])
        return self._quadrature
