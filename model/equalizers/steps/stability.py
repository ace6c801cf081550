"""How large a step delayed LMS can take."""

import math
from collections.abc import Sequence

import numpy as np

from ...errors import InputError

_ESTIMATE_FROM = 4096  # samples
_BLOWN_UP = 1e3  # the top PAM level is 7


def stable_step(
    samples: np.ndarray, taps: int, update_delay: int, feedback_powers: Sequence[float] = ()
) -> float:
    """:func:`step_bound` with the covariance estimated from ``samples``."""
    rails = np.pad(np.asarray(samples[:_ESTIMATE_FROM], complex).ravel(), (taps - 1, 0)).view(
        np.float64
    )
    regressors = np.lib.stride_tricks.sliding_window_view(rails, 2 * taps)[::2].copy()
    # The covariance of [x; x*] has twice the eigenvalues of that of the two rails.
    covariance = 2 * regressors.T @ regressors / len(regressors)
    if not np.isfinite(covariance).all():
        return 0.0
    return step_bound(np.linalg.eigvalsh(covariance), update_delay, feedback_powers)


def step_bound(
    eigenvalues: np.ndarray, update_delay: int, feedback_powers: Sequence[float] = ()
) -> float:
    """``2 / (2 (D + 1) λmax + tr R)`` for the covariance R of ``[x; x*]``, less a margin.

    That formula takes each update's samples as new, but a delay line keeps them for N updates.
    Measured, bursts begin as low as 0.44 of it for D = 0, and above it from D = N + 4 on.

    Feedback taps add their powers to the trace. The decisions are white, so they add at most one
    of those powers to the strongest mode, and feedback tap m acts m − 1 symbols later still.
    """
    strongest = eigenvalues.max() + max(feedback_powers, default=0)
    late_feedback = 2 * max(len(feedback_powers) - 1, 0) * max(feedback_powers, default=0)
    load = 2 * (update_delay + 1) * strongest + eigenvalues.sum()
    load += sum(feedback_powers) + late_feedback
    margin = 1 + 1.5 * max(0, 1 - update_delay / (len(eigenvalues) // 2 + 4))
    return float(2 / (load * margin)) if load > 0 else math.inf


def safe_step_setting(limit: float) -> str:
    """A setting well inside ``limit``, which the hardware can take too."""
    return f"step=2^{math.floor(math.log2(limit)) - 2}"


def has_diverged(outputs: np.ndarray) -> bool:
    return not np.abs(outputs).max(initial=0) < _BLOWN_UP


class Diverged(InputError):
    """An adaptive filter's output grew without bound. The filter takes up to ``boost`` steps.

    ``other_cure`` is given if ``step`` itself is stable, so that only the boost can be at fault.
    """

    def __init__(
        self,
        samples: np.ndarray,
        taps: int,
        update_delay: int,
        step: float,
        boost: float = 1,
        other_cure: str = "",
        feedback_powers: Sequence[float] = (),
    ) -> None:
        bound = stable_step(samples, taps, update_delay, feedback_powers)
        limit, message = bound / boost, f"The equalizer diverged at step {step:.3g}."
        given = f"On this signal, with {taps} taps and update_delay={update_delay},"
        if other_cure and limit < step <= bound:
            message = (
                f"The equalizer diverged at {boost:.3g} times its step of {step:.3g}. {given}"
                f" {bound / step:.3g} times is the most that is stable. {other_cure}"
            )
        elif 0 < limit < step:
            message += (
                f" {given} the stable range is 0 < step < {limit:.3g}."
                f" Try {safe_step_setting(limit)}."
            )
        else:
            message += f" The signal may have a loud burst. Try {safe_step_setting(step)}."
        super().__init__(message)

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return InputError, (str(self),)
