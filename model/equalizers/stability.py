"""How large a step delayed LMS can take."""

import math

import numpy as np

from ..errors import InputError

_ESTIMATE_FROM = 4096  # samples
_BLOWN_UP = 1e3  # the top PAM level is 7


def stable_step(samples: np.ndarray, taps: int, update_delay: int) -> float:
    """:func:`step_bound` with the covariance estimated from ``samples``."""
    rails = np.pad(np.asarray(samples[:_ESTIMATE_FROM], complex).ravel(), (taps - 1, 0)).view(
        np.float64
    )
    regressors = np.lib.stride_tricks.sliding_window_view(rails, 2 * taps)[::2].copy()
    # The covariance of [x; x*] has twice the eigenvalues of that of the two rails.
    covariance = 2 * regressors.T @ regressors / len(regressors)
    return step_bound(np.linalg.eigvalsh(covariance), update_delay)


def step_bound(eigenvalues: np.ndarray, update_delay: int) -> float:
    """``2 / (2 (D + 1) λmax + tr R)``, for the covariance R of ``[x; x*]``."""
    load = 2 * (update_delay + 1) * eigenvalues.max() + eigenvalues.sum()
    return float(2 / load) if load > 0 else math.inf


def has_diverged(outputs: np.ndarray) -> bool:
    return not np.abs(outputs).max(initial=0) < _BLOWN_UP


class Diverged(InputError):
    """An adaptive filter's output grew without bound. The filter takes up to ``boost`` steps."""

    def __init__(
        self, samples: np.ndarray, taps: int, update_delay: int, step: float, boost: int = 1
    ) -> None:
        limit = stable_step(samples, taps, update_delay) / boost
        cure = f" Try step=2^{math.floor(math.log2(limit)) - 2}." if 0 < limit < math.inf else ""
        super().__init__(
            f"The equalizer diverged at step {step:.3g}. On this signal, with {taps} taps and"
            f" update_delay={update_delay}, the stable range is 0 < step < {limit:.3g}.{cure}"
        )

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return InputError, (str(self),)
