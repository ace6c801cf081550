"""What the blind float algorithms share: their interface, their lock test and their gain loop."""

import cmath
import math

import numpy as np

from ...arithmetic.jit import inlined
from ...errors import InputError
from ...ports import Beats, LooseBeats, length_of
from ..params.fepll import FepllParams
from ..parts.arithmetic import nearest_real_level
from ..parts.delay_line import DelayLine
from ..parts.lock_detector import LockDetector, are_clipped
from ..steps.stability import has_diverged, safe_step_setting

# The thesis's switch to decisions (appendix C.1.7).
MISS_MEMORY, LOCKED_BELOW, DECIDING_BOOST = 0.985, 0.4, 10.0


class BlindBaseline:
    """Takes the beats of ``fepll`` and gives its outputs. Updates are never delayed."""

    def __init__(self, params: FepllParams) -> None:
        self.params = params
        self.reset()

    def reset(self) -> None:
        self._line = DelayLine(self.params.signal, self._history)
        self._mean_miss = np.array([float(self.params.signal.pam.top_level)])
        self._lock_detector = LockDetector(self.params.signal.pam.top_level)

    def process(self, beats: LooseBeats) -> Beats:
        full = self.params.ports.i.complete(beats)
        y, locked = np.zeros(length_of(full), np.complex128), np.zeros(length_of(full), np.int8)
        x = self._line.extend(full["re"], full["im"]).view(np.complex128)
        self._filter(x, full["freeze"] == 0, y, locked)
        if has_diverged(y):
            step = self.params.step
            cure = safe_step_setting(min(step, 4 * self.params.default_step()))
            raise InputError(f"The equalizer diverged at step {step:.3g}. Try {cure}.")
        # The thesis's test steers the algorithm, but what is reported is the cores' flag.
        clipped = are_clipped(full["re"], full["im"], self.params.sample)
        locked[:] = self._lock_detector.flags(
            y.real.copy(), clipped=clipped, trusted=locked != 0, freeze=full["freeze"] != 0
        )
        return {"y": y.real, "locked": locked}

    @property
    def _history(self) -> int:
        return self.params.taps

    def _filter(self, x: np.ndarray, adapt: np.ndarray, y: np.ndarray, locked: np.ndarray) -> None:
        """Fill ``y`` and ``locked``. ``x`` begins with ``_history`` older samples."""
        raise NotImplementedError


@inlined
def decision_error(y: complex, top_level: int) -> complex:
    return nearest_real_level(y.real, top_level) - y


@inlined
def watch_lock(mean_miss: np.ndarray, miss: complex) -> bool:
    mean_miss[0] += (1 - MISS_MEMORY) * (abs(miss.real) - mean_miss[0])
    return mean_miss[0] < LOCKED_BELOW


@inlined
def phase_error(y: complex) -> float:
    """Periodic in π, as the sign of a real symbol is unknown. The thesis's angle does not lock."""
    return math.atan2(y.imag if y.real >= 0 else -y.imag, abs(y.real))


@inlined
def correction(loop: np.ndarray) -> complex:
    """``√G exp(jφ)``, for a ``loop`` that holds G and φ."""
    return math.sqrt(loop[0]) * cmath.exp(1j * loop[1])


@inlined
def steer(loop: np.ndarray, y: complex, energy: float, gain_step: float, phase_step: float) -> None:
    """G is bounded, so that neither silence nor a burst leaves it where it cannot recover."""
    loop[0] = min(max(loop[0] + gain_step * (energy - abs(y) ** 2), 1e-2), 1e3)
    loop[1] -= phase_step * phase_error(y)
