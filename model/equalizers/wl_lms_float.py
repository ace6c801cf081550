"""The widely-linear LMS equalizer in floating point."""

import numpy as np

from ..jit import inlined, kernel
from ..ports import Beats, LooseBeats
from .arithmetic import adapt_and_filter_reals, nearest_real_level
from .lms_engine import LmsEngine
from .stability import Diverged, has_diverged
from .step_watch import RESTING_SHIFT_ADVICE

# For each symbol: whether to train, the training symbol, twice the step, and whether to freeze.
Controls = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]
# Rails in a beat, the top level, and the leakage.
Constants = tuple[int, int, float]


@inlined
def step_and_level(controls: Controls, k: int, soft: float, top_level: int) -> tuple[float, float]:
    train, symbol, steps, freeze = controls
    level = symbol[k] if train[k] else nearest_real_level(soft, top_level)
    return 0.0 if freeze[k] or level == 0 else steps[k], level


@inlined
def leak(weights: np.ndarray, leakage: float) -> None:
    if leakage:
        for n in range(len(weights)):
            weights[n] *= 1 - leakage


@kernel
def _filter_samples(
    weights: np.ndarray,
    rails: np.ndarray,
    errors: np.ndarray,
    controls: Controls,
    y: np.ndarray,
    constants: Constants,
) -> None:
    (stride, top_level, leakage), lag, freeze = constants, len(errors) - len(y), controls[3]
    for k in range(len(y)):
        leak(weights, 0.0 if freeze[k] else leakage)
        due = 0.0 if freeze[k] else errors[k]
        then, now = rails[stride * k :], rails[stride * (k + lag) :]
        y[k] = soft = adapt_and_filter_reals(weights, due, then, now)
        step, level = step_and_level(controls, k, soft, top_level)
        errors[k + lag] = step * (level - soft)


class FloatWlLms(LmsEngine):
    dtype = np.float64

    def _complete(self, beats: LooseBeats) -> Beats:
        return self.params.ports.i.complete(beats)

    def _filter(self, rails: np.ndarray, errors: np.ndarray, beats: Beats, y: np.ndarray) -> None:
        p = self.params
        steps = p.max_step * np.exp2(-beats["step_shift"].astype(np.float64))
        # A tap is f + g*, and each of the two moves by the step.
        controls = (
            beats["train"] != 0,
            beats["symbol"].astype(float),
            2 * steps,
            beats["freeze"] != 0,
        )
        constants = (2 * p.samples_per_symbol, p.signal.pam.top_level, p.leakage)
        self._adapt(rails, errors, controls, y, constants)
        if has_diverged(y):
            samples, boost = rails.view(np.complex128), float(steps.max()) / p.step
            raise Diverged(samples, p.taps, p.update_delay, p.step, boost, RESTING_SHIFT_ADVICE)

    def _adapt(
        self,
        rails: np.ndarray,
        errors: np.ndarray,
        controls: Controls,
        y: np.ndarray,
        constants: Constants,
    ) -> None:
        _filter_samples(self._weights, rails, errors, controls, y, constants)
