"""The widely-linear prediction-error filter in floating point."""

import numpy as np

from ..jit import kernel
from ..ports import Beats
from .arithmetic import adapt_and_filter_reals, nearest_real_level
from .blind_engine import BlindEngine
from .delay_line import Pending
from .fepll import step_shift
from .fepll_params import CURSOR_SHIFT, GAIN_SHIFT, GEARS, MAX_GAIN, TRACKING_LAG, FepllParams
from .lock import unlocked_reals, watch_reals
from .stability import Diverged, has_diverged


@kernel
def _filter_samples(
    weights: np.ndarray,
    loops: np.ndarray,
    lock: np.ndarray,
    rails: np.ndarray,
    errors: np.ndarray,
    drifts: np.ndarray,
    freeze: np.ndarray,
    y: np.ndarray,
    locked: np.ndarray,
    constants: tuple[float, int, int, bool, bool],
) -> None:
    step, top_level, mean_level, variable_step, decision_directed = constants
    lag, size, e = len(errors) - len(y), weights.shape[1], np.zeros(2)
    # The output is limited as in hardware: a burst after silence meets the highest gain.
    limit = 2.0 * (top_level + 1)
    for k in range(len(y)):
        adapt = 0.0 if freeze[k] else 1.0
        then, now = rails[2 * k :], rails[2 * (k + lag) :]
        for rail in range(2):
            due = adapt * errors[k, rail]
            e[rail] = now[size + rail] + adapt_and_filter_reals(weights[rail], due, then, now)
            loops[rail] -= adapt * drifts[k, rail] / (mean_level << CURSOR_SHIFT)
        loops[2] += adapt * drifts[k, 2] / (mean_level << GAIN_SHIFT)
        loops[2] = min(max(loops[2], 0.0), MAX_GAIN)
        y[k] = soft = min(max(loops[2] * (loops[0] * e[0] + loops[1] * e[1]), -limit), limit)
        locked[k] = lock[1]
        if not adapt:
            continue

        level = nearest_real_level(soft, top_level)
        deciding = decision_directed and lock[1] != 0
        sign, target = 1.0 if soft >= 0 else -1.0, abs(level) if deciding else mean_level
        gear = 1 << (GEARS - step_shift(int(32 * lock[0]), deciding, variable_step))
        for rail in range(2):
            drifts[k + TRACKING_LAG, rail] = excess = loops[rail] * target - sign * e[rail]
            errors[k + lag, rail] = 2 * step * gear * (sign * excess if deciding else -e[rail])
        drifts[k + TRACKING_LAG, 2] = target - abs(soft)
        watch_reals(lock, level - soft)


class FloatFepll(BlindEngine):
    dtype = np.float64
    params: FepllParams

    def reset(self) -> None:
        p = self.params
        self._line = self._delay_line(p.taps + p.update_delay + 1)
        self._errors = Pending(p.update_delay + 1, np.float64, 2)
        self._drifts = Pending(TRACKING_LAG, np.float64, 3)
        self._weights, self._loops = np.zeros((2, 2 * p.taps)), np.array([1.0, 0.0, 1.0])
        self._lock = unlocked_reals()

    def _filter(self, beats: Beats, freeze: np.ndarray, out: Beats) -> None:
        p, rails = self.params, self._line.extend(beats["re"], beats["im"])
        switches = (p.variable_step, p.decision_directed)
        _filter_samples(
            *(self._weights, self._loops, self._lock, rails),
            *(self._errors.extend(len(freeze)), self._drifts.extend(len(freeze)), freeze),
            *(out["y"], out["locked"], (p.step, p.signal.pam.top_level, p.mean_level, *switches)),
        )
        if has_diverged(self._weights):
            boost = 2**GEARS if any(switches) else 1
            raise Diverged(rails.view(np.complex128), p.taps, p.update_delay, p.step, boost)
