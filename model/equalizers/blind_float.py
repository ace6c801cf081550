"""The hand-over in floating point."""

import numpy as np

from ..jit import kernel
from ..ports import Beats
from .arithmetic import adapt_and_filter_reals, nearest_real_level
from .blind import HandOver, advance
from .blind_params import BENVENISTE_GOURSAT, DECIDING, TAUGHT
from .delay_line import Pending
from .fepll_float import FloatFepll
from .lock import unlocked_reals, watch_reals
from .stability import Diverged, has_diverged


@kernel
def _filter_samples(
    weights: np.ndarray,
    chain: np.ndarray,
    lock: np.ndarray,
    rails: np.ndarray,
    errors: np.ndarray,
    taught: np.ndarray,
    freeze: np.ndarray,
    out: tuple[np.ndarray, np.ndarray, np.ndarray],
    constants: tuple[float, int, float, int],
) -> None:
    step, top_level, sato_level, stage_length = constants
    y, locked, stages = out
    lag = len(errors) - len(y)
    for k in range(len(y)):
        due = 0.0 if freeze[k] else errors[k]
        y[k] = soft = adapt_and_filter_reals(weights, due, rails[2 * k :], rails[2 * (k + lag) :])
        locked[k], stages[k] = lock[1], chain[0]
        if freeze[k]:
            continue

        error = miss = nearest_real_level(soft, top_level) - soft
        if chain[0] == TAUGHT:
            error = taught[k] - soft
        elif chain[0] == BENVENISTE_GOURSAT:
            error += 2 * min(abs(miss), 1.0) * ((sato_level if soft >= 0 else -sato_level) - soft)
        errors[k + lag] = 2 * step * (1 << (DECIDING - chain[0])) * error
        advance(chain, lock[1] != 0, stage_length)
        watch_reals(lock, miss)


class FloatBlind(HandOver):
    dtype = np.float64
    predictor = FloatFepll

    def reset(self) -> None:
        super().reset()
        self._errors = Pending(self.params.update_delay + 1, np.float64)
        self._lock = unlocked_reals()

    def _filter(self, beats: Beats, freeze: np.ndarray, out: Beats) -> None:
        p, rails = self.params, self._line.extend(beats["re"], beats["im"])
        taught = self._delayed(p.signal.pam.slice(self._predictor.process(beats)["y"]))
        _filter_samples(
            *(self._weights, self._chain, self._lock, rails, self._errors.extend(len(freeze))),
            *(taught, freeze, (out["y"], out["locked"], out["stage"])),
            (p.step, p.signal.pam.top_level, p.sato_level, p.stage_length),
        )
        if has_diverged(out["y"]):
            raise Diverged(rails.view(np.complex128), p.taps, p.update_delay, p.step, 2**DECIDING)
