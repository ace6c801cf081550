"""Carrier tracking in ``wl-lms``, which has no test of its decisions otherwise."""

from typing import NamedTuple

import numpy as np

from ...arithmetic.jit import inlined
from ...constellations.modulation import nearest_level
from ...ports import Beats
from ..params.lms import WlLmsParams
from ..parts.arithmetic import nearest_real_level
from ..parts.lock import (
    TRUSTED,
    distance,
    distrust,
    distrust_reals,
    unlocked,
    unlocked_reals,
    watch,
    watch_reals,
)
from ..parts.lock_detector import LockDetector, are_clipped
from .tracker import Carrier, CarrierTracker


class Tracking(NamedTuple):
    """What a kernel needs for one run of symbols. It changes all of this in place."""

    carrier: Carrier
    lock: np.ndarray
    trusted: np.ndarray


class TrainedTracker:
    """The state between runs."""

    def __init__(self, params: WlLmsParams, dtype: type) -> None:
        is_float, fraction = dtype is np.float64, params.output.fraction
        self._tracker = CarrierTracker(params, dtype)
        self._lock = unlocked_reals() if is_float else unlocked(fraction)
        self._detector = LockDetector(params.signal.pam.top_level, 0 if is_float else fraction)
        self._sample, self._dtype = params.sample, dtype

    def extend(self, out: Beats) -> Tracking:
        return Tracking(self._tracker.extend(out), self._lock, np.zeros(len(out["y"]), np.bool_))

    def lock_flags(self, beats: Beats, y: np.ndarray, tracking: Tracking) -> np.ndarray:
        """Once the kernel has run."""
        re, im = (np.asarray(beats[rail], self._dtype) for rail in ("re", "im"))
        clipped = are_clipped(re, im, self._sample)
        freeze = beats["freeze"] != 0
        return self._detector.flags(y, clipped=clipped, trusted=tracking.trusted, freeze=freeze)


@inlined
def judge(tracking: Tracking, k: int, y: int, frozen: bool, fraction: int, top_level: int) -> bool:
    """Takes ``y`` into the test, and gives whether the symbols before it were trusted."""
    tracking.trusted[k] = tracking.lock[TRUSTED] != 0
    if tracking.carrier.searching[k]:
        distrust(tracking.lock, fraction)
    elif not frozen:
        watch(tracking.lock, distance(y, nearest_level(y, fraction, top_level), fraction), fraction)
    return tracking.trusted[k]


@inlined
def judge_reals(tracking: Tracking, k: int, y: float, frozen: bool, top_level: int) -> bool:
    tracking.trusted[k] = tracking.lock[TRUSTED] != 0
    if tracking.carrier.searching[k]:
        distrust_reals(tracking.lock)
    elif not frozen:
        watch_reals(tracking.lock, nearest_real_level(y, top_level) - y)
    return tracking.trusted[k]
