"""Trained float algorithms: LMS whose update points elsewhere than along the samples.

Each is scaled so that, on white samples of the symbols' power, ``step`` means what it does in
WL-LMS: the thesis's normalised step is ``2 · taps · energy · step``, its multi-split step
``energy · step``.
"""

from typing import ClassVar

import numpy as np

from ...arithmetic.jit import inlined, kernel
from ..carrier.trained import Tracking
from ..parts.arithmetic import adapt_and_filter_reals
from ..parts.delay_line import Pending
from ..wl_lms import Constants, Controls, FloatWlLms, leak, step_and_level

_LINEAR, _NORMALISED, _MULTI_SPLIT = range(3)
_EPSILON, _POWER_MEMORY = 1e-4, 0.995
_WEAKEST_BIN = 1e-2  # of the nominal power, so that a burst after silence meets a finite step


@inlined
def split(rails: np.ndarray) -> None:
    """The Walsh-Hadamard transform, in place: the split matrix, but for the order of its rows."""
    span = 2
    while span < len(rails):
        for n in range(len(rails)):
            if not n & span:
                rails[n], rails[n + span] = rails[n] + rails[n + span], rails[n] - rails[n + span]
        span *= 2


@inlined
def _whiten(direction: np.ndarray, powers: np.ndarray, energy: float) -> None:
    """Divide each bin by its power. Splitting again keeps the taps in the time domain."""
    split(direction)
    for n in range(len(powers)):
        power = direction[2 * n] ** 2 + direction[2 * n + 1] ** 2
        powers[n] += (1 - _POWER_MEMORY) * (power - powers[n])
        scale = energy / max(powers[n], _WEAKEST_BIN * len(powers) * energy)
        direction[2 * n] *= scale
        direction[2 * n + 1] *= scale
    split(direction)


@kernel
def _filter_samples(
    weights: np.ndarray,
    powers: np.ndarray,
    rails: np.ndarray,
    errors: np.ndarray,
    quadrature_errors: np.ndarray,
    controls: Controls,
    y: np.ndarray,
    constants: Constants,
    algorithm: int,
    energy: float,
) -> None:
    (stride, top_level, leakage), lag, freeze = constants, len(errors) - len(y), controls[3]
    size, direction = len(weights), np.zeros(len(weights))
    for k in range(len(y)):
        then, now, due, squares = rails[stride * k :], rails[stride * (k + lag) :], 0.0, 0.0
        if not freeze[k]:
            leak(weights, leakage)
            for n in range(size):
                direction[n], squares = then[n], squares + then[n] ** 2
            due = errors[k]
            if algorithm == _NORMALISED:
                due *= size * energy / (2 * squares + _EPSILON)
            elif algorithm == _MULTI_SPLIT:
                _whiten(direction, powers, energy)
            else:
                due /= 2  # only f moves
                for n in range(0, size, 2):
                    weights[n] += quadrature_errors[k] * then[n + 1]
                    weights[n + 1] -= quadrature_errors[k] * then[n]
        y[k] = soft = adapt_and_filter_reals(weights, due, direction, now)
        step, level = step_and_level(controls, k, soft, top_level)
        errors[k + lag] = step * (level - soft)
        if algorithm == _LINEAR:
            for n in range(0, size, 2):
                quadrature = weights[n] * now[n + 1] - weights[n + 1] * now[n]
                quadrature_errors[k + lag] -= step / 2 * quadrature


class _Baseline(FloatWlLms):
    algorithm: ClassVar[int]

    def reset(self) -> None:
        super().reset()
        p = self.params
        self._powers = np.full(p.taps, p.taps * p.signal.pam.energy)
        self._quadrature = Pending(p.update_delay + 1, np.float64)

    def _adapt(
        self,
        rails: np.ndarray,
        errors: np.ndarray,
        controls: Controls,
        y: np.ndarray,
        constants: Constants,
        tracking: Tracking | None,
    ) -> None:
        _filter_samples(
            *(self._weights, self._powers, rails, errors, self._quadrature.extend(len(y))),
            *(controls, y, constants, self.algorithm, self.params.signal.pam.energy),
        )


class LinearLms(_Baseline):
    """Ordinary complex LMS, which also drives the imaginary part of its output to zero."""

    algorithm = _LINEAR


class NormalisedLms(_Baseline):
    algorithm = _NORMALISED


class MultiSplitLms(_Baseline):
    algorithm = _MULTI_SPLIT


BASELINES = {"linear-lms": LinearLms, "normalised": NormalisedLms, "multi-split": MultiSplitLms}
