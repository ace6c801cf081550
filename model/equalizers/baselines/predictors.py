"""Prediction-error filters as the thesis gives them: by LMS, by RLS, and held at an optimum.

Weights are ``[f; g]``, each oldest tap first, and ``e = x[k] - fᴴ x - gᴴ x*``.
"""

from dataclasses import dataclass

import numpy as np

from ...arithmetic.jit import inlined, kernel
from ..optimal_predictor import Predictor
from ..params.fepll import FepllParams
from .blind_baseline import (
    DECIDING_BOOST,
    BlindBaseline,
    correction,
    decision_error,
    steer,
    watch_lock,
)

_STEP_MEMORY = 0.98
_FORGETTING, _REGULARISATION = 0.9995, 0.5
_WOUND_UP = 1e8  # silence would inflate the inverse correlation without end


@dataclass(frozen=True)
class Step:
    """Kwong and Johnston's step, ``μ = clip(0.98 μ + β |ε|², low, high)``, from ``high``."""

    low: float
    high: float
    beta: float = 0.0

    @classmethod
    def fixed(cls, step: float) -> "Step":
        return cls(step, step)


@inlined
def fill_regressor(regressor: np.ndarray, past: np.ndarray) -> None:
    """``[x; x*]``, or ``x`` alone if that is all there is room for."""
    for n in range(len(regressor)):
        regressor[n] = past[n] if n < len(past) else past[n - len(past)].conjugate()


@inlined
def weighted(weights: np.ndarray, regressor: np.ndarray) -> complex:
    total = 0j
    for n in range(len(weights)):
        total += weights[n].conjugate() * regressor[n]
    return total


@inlined
def descend(weights: np.ndarray, regressor: np.ndarray, scaled_error: complex) -> None:
    for n in range(len(weights)):
        weights[n] += scaled_error.conjugate() * regressor[n]


@kernel
def _lms(
    weights: np.ndarray,
    loop: np.ndarray,
    steps: np.ndarray,
    rules: np.ndarray,
    mean_miss: np.ndarray,
    x: np.ndarray,
    adapt: np.ndarray,
    y: np.ndarray,
    locked: np.ndarray,
    constants: tuple[int, float, bool],
) -> None:
    top_level, energy, may_decide = constants
    taps, regressor = len(x) - len(y), np.empty_like(weights)
    for k in range(len(y)):
        fill_regressor(regressor, x[k : k + taps])
        error, gain = x[k + taps] - weighted(weights, regressor), correction(loop)
        y[k] = gain * error
        miss = decision_error(y[k], top_level)
        locked[k] = watch_lock(mean_miss, miss)
        if adapt[k]:
            deciding = may_decide and locked[k]
            error = -DECIDING_BOOST * miss / gain if deciding else error
            descend(weights, regressor, (rules[0, 0] if deciding else steps[0]) * error)
            steer(loop, y[k], energy, steps[1], steps[2])
            for n, size in enumerate((abs(miss), miss.real, miss.imag)):
                low, high, beta = rules[n, 0], rules[n, 1], rules[n, 2]
                steps[n] = min(max(_STEP_MEMORY * steps[n] + beta * size**2, low), high)


class LmsPredictor(BlindBaseline):
    """The FEPLL by LMS; or, if not ``widely_linear``, the FEPL.

    ``steps`` are those of the filter, the gain and the phase.
    """

    def __init__(
        self,
        params: FepllParams,
        steps: tuple[Step, Step, Step],
        *,
        widely_linear: bool = True,
        first_gain: float = 1.0,
        start: Predictor | None = None,
    ) -> None:
        self._rules = np.array([(step.low, step.high, step.beta) for step in steps], float)
        self._first_gain = first_gain
        self._start = np.zeros(params.taps * (1 + widely_linear), np.complex128)
        if start:
            self._start[:] = np.concatenate([start.f[::-1], start.g[::-1]])
        super().__init__(params)

    def reset(self) -> None:
        super().reset()
        self._weights, self._steps = self._start.copy(), self._rules[:, 1].copy()
        self._loop = np.array([self._first_gain, 0.0])

    def _filter(self, x: np.ndarray, adapt: np.ndarray, y: np.ndarray, locked: np.ndarray) -> None:
        pam = self.params.signal.pam
        state = (self._weights, self._loop, self._steps, self._rules, self._mean_miss)
        constants = (pam.top_level, pam.energy, self.params.decision_directed)
        _lms(*state, x, adapt, y, locked, constants)


@inlined
def _rls_gain(inverse: np.ndarray, regressor: np.ndarray, gain: np.ndarray) -> None:
    """Update the inverse correlation and fill ``gain``; a half-size matrix serves both halves."""
    size, scale, trace = len(inverse), _FORGETTING, 0.0
    for n in range(size):
        gain[n] = weighted(inverse[:, n], regressor)
        scale += (regressor[n].conjugate() * gain[n]).real
        trace += inverse[n, n].real
    growth = 1 / _FORGETTING if trace < _WOUND_UP else 1.0
    for n in range(size):
        for m in range(size):
            inverse[n, m] = (inverse[n, m] - gain[n] * gain[m].conjugate() * (1 / scale)) * growth
    for n in range(len(gain)):
        gain[n] = gain[n] / scale if n < size else gain[n - size].conjugate()


@kernel
def _rls(
    weights: np.ndarray,
    inverse: np.ndarray,
    loop: np.ndarray,
    mean_miss: np.ndarray,
    x: np.ndarray,
    adapt: np.ndarray,
    y: np.ndarray,
    locked: np.ndarray,
    top_level: int,
    energy: float,
) -> None:
    taps, regressor, gain = len(x) - len(y), np.empty_like(weights), np.empty_like(weights)
    for k in range(len(y)):
        fill_regressor(regressor, x[k : k + taps])
        error = x[k + taps] - weighted(weights, regressor)
        y[k] = correction(loop) * error
        locked[k] = watch_lock(mean_miss, decision_error(y[k], top_level))
        if adapt[k]:
            _rls_gain(inverse, regressor, gain)
            descend(weights, gain, error)
            steer(loop, y[k], energy, 0.025 / energy, 0.002)


class RlsPredictor(BlindBaseline):
    """The FEPLL by RLS. The thesis's ``half_matrix`` ignores the pseudo-covariance."""

    def __init__(self, params: FepllParams, *, half_matrix: bool = False) -> None:
        self._order = params.taps * (1 if half_matrix else 2)
        super().__init__(params)

    def reset(self) -> None:
        super().reset()
        self._weights = np.zeros(2 * self.params.taps, np.complex128)
        self._inverse = np.eye(self._order, dtype=np.complex128) / _REGULARISATION
        self._loop = np.array([3.0, 0.0])

    def _filter(self, x: np.ndarray, adapt: np.ndarray, y: np.ndarray, locked: np.ndarray) -> None:
        pam = self.params.signal.pam
        state = (self._weights, self._inverse, self._loop, self._mean_miss)
        _rls(*state, x, adapt, y, locked, pam.top_level, pam.energy)
