"""The classic blind equalizers: one linear filter from a centre spike, and its error functions."""

import cmath

import numpy as np

from ...arithmetic.jit import inlined, kernel
from ...constellations.modulation import Modulation
from ..params.fepll import FepllParams
from .blind_baseline import (
    DECIDING_BOOST,
    BlindBaseline,
    decision_error,
    phase_error,
    watch_lock,
)
from .predictors import descend, weighted

ERROR_FUNCTIONS = (
    *("sato", "cma", "real-cma"),
    *("benveniste-goursat-ruget", "benveniste-goursat", "stop-and-go"),
)
_SATO, _CMA, _REAL_CMA, _RUGET, _BENVENISTE_GOURSAT, _STOP_AND_GO = range(6)
_PHASE_STEP = 1e-3  # CMA alone is blind to phase, and needs a loop for it


def dispersion(function: str, pam: Modulation) -> float:
    """The constant that makes the error's mean gradient vanish at a perfect output."""
    size = np.abs(pam.levels)
    if function.endswith("cma"):
        return float(np.mean(size**4) / pam.energy)
    if function == "benveniste-goursat-ruget":
        return float(np.mean(size**3) / size.mean())
    return float(pam.energy / size.mean())


@inlined
def blind_error(function: int, y: complex, constant: float, top_level: int) -> complex:
    """The symbols are real, so all but Godard's CMA look at the real part alone."""
    if function == _CMA:
        return y * (constant - abs(y) ** 2)
    sign, miss = 1.0 if y.real >= 0 else -1.0, decision_error(y, top_level).real
    error = sato = constant * sign - y.real
    if function == _REAL_CMA:
        error = y.real * (constant - y.real**2)
    elif function == _RUGET:
        # The thesis leaves f open. This is f(y) = y |y|, scaled to about the slope of Sato's.
        error = sign * (constant - y.real**2) / (top_level + 1)
    elif function == _BENVENISTE_GOURSAT:
        error = miss + abs(miss) * sato
    elif function == _STOP_AND_GO:
        error = miss if miss * sato > 0 else 0.0
    return complex(error)


@kernel
def _bussgang(
    weights: np.ndarray,
    phase: np.ndarray,
    mean_miss: np.ndarray,
    x: np.ndarray,
    adapt: np.ndarray,
    y: np.ndarray,
    locked: np.ndarray,
    constants: tuple[int, float, int, float, bool],
) -> None:
    function, constant, top_level, step, may_decide = constants
    for k in range(len(y)):
        window, turn = x[k : k + len(weights)], cmath.exp(1j * phase[0])
        y[k] = weighted(weights, window) * turn
        miss = decision_error(y[k], top_level)
        locked[k] = watch_lock(mean_miss, miss)
        if adapt[k]:
            error = DECIDING_BOOST * complex(miss.real)
            if not (may_decide and locked[k]):
                error = blind_error(function, y[k], constant, top_level)
            descend(weights, window, step * error * turn.conjugate())
            if function == _CMA:
                phase[0] -= _PHASE_STEP * phase_error(y[k])


class Bussgang(BlindBaseline):
    def __init__(self, params: FepllParams, function: str) -> None:
        self._function = function
        super().__init__(params)

    def reset(self) -> None:
        super().reset()
        self._weights, self._phase = np.zeros(self.params.taps, np.complex128), np.zeros(1)
        self._weights[self.params.taps // 2] = 1

    @property
    def _history(self) -> int:
        return self.params.taps - 1

    def _filter(self, x: np.ndarray, adapt: np.ndarray, y: np.ndarray, locked: np.ndarray) -> None:
        p, pam = self.params, self.params.signal.pam
        constants = (
            *(ERROR_FUNCTIONS.index(self._function), dispersion(self._function, pam)),
            *(pam.top_level, p.step, p.decision_directed),
        )
        _bussgang(self._weights, self._phase, self._mean_miss, x, adapt, y, locked, constants)
