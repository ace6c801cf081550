"""The lock flag that the equalizers report: the eye is open, and has stayed so.

The mean distance in ``lock.py`` cannot tell that. It is as low for a BPSK eye that turns, or for
noise that the input clips, as for a noisy open eye. What only a closed eye has is many symbols
near a decision threshold. So Page's cumulative sum (CUSUM) raises an alarm when more than one
symbol in 16 is marginal, and the flag rises only after a hold-off with no alarm.

An eye that turns slowly opens again after each half turn, with the other sign. So each loss of
lock lengthens the hold-off, until a long lock shortens it again.
"""

import numpy as np

from ...arithmetic.fixed import Format
from ...arithmetic.jit import inlined, kernel
from .arithmetic import nearest_real_level
from .lock import TRUSTED, unlocked_reals, watch_reals

# The sum gains this much for a marginal symbol, and loses 1 for any other.
MARGINAL_WEIGHT = 15
ALARM_WHEN_UNLOCKED, ALARM_WHEN_LOCKED = 128, 256
HOLD_OFFS = (256, 8192, 16384)  # symbols: at first, after one loss of lock, and after more
LOSSES_FORGOTTEN_AFTER = 32768
MARGIN_FRACTION = 3  # the test for a marginal symbol sees y in eighths
CLIPPING_BITS = 6  # a rail counts as clipped when this many top bits are at an extreme

# A detector's state is an array, with these places.
CUSUM, QUIET_SYMBOLS, LOSSES, LOCKED = range(4)


def new_detector() -> np.ndarray:
    return np.zeros(4, np.int64)


def are_clipped(re: np.ndarray, im: np.ndarray, sample: Format) -> np.ndarray:
    """Whether a rail is at, or close to, either end of ``sample``. Takes its words, or reals."""
    level = sample.high + 1 - (1 << max(sample.width - CLIPPING_BITS, 0))
    if re.dtype.kind == "f":
        level /= 2**sample.fraction
    return (np.maximum(re, im) >= level) | (np.minimum(re, im) < -level)


@inlined
def is_marginal(eighths: int, top_level: int) -> bool:
    """Whether ``floor(8 y)`` is within 1/8 of a threshold between levels, or 1/4 of the only one.

    Either way a closed eye puts a tenth of its symbols there, or more.
    """
    if top_level == 1:
        return -2 <= eighths < 2
    nearest_threshold, rest = divmod(eighths + 1, 16)
    return rest < 2 and abs(2 * nearest_threshold) < top_level


@inlined
def is_locked(detector: np.ndarray) -> bool:
    return detector[LOCKED] != 0


@inlined
def observe(detector: np.ndarray, marginal: bool, veto: bool) -> None:
    """Take one symbol. A ``veto``, from any other test, acts as an alarm."""
    cusum, quiet_symbols = detector[CUSUM], detector[QUIET_SYMBOLS]
    alarm = cusum >= (ALARM_WHEN_LOCKED if detector[LOCKED] else ALARM_WHEN_UNLOCKED)
    if alarm or veto:
        detector[LOSSES] = min(detector[LOSSES] + detector[LOCKED], len(HOLD_OFFS) - 1)
        detector[LOCKED] = 0
        detector[QUIET_SYMBOLS] = 0
    elif quiet_symbols == LOSSES_FORGOTTEN_AFTER:
        detector[LOSSES] = 0
    else:
        detector[QUIET_SYMBOLS] = quiet_symbols + 1
        if quiet_symbols >= HOLD_OFFS[detector[LOSSES]]:
            detector[LOCKED] = 1

    if not marginal:
        detector[CUSUM] = max(cusum - 1, 0)
    elif not alarm:
        detector[CUSUM] = cusum + MARGINAL_WEIGHT


@kernel
def _flags(
    detector: np.ndarray,
    y: np.ndarray,
    to_eighths: float,
    top_level: int,
    clipped: np.ndarray,
    trusted: np.ndarray,
    freeze: np.ndarray,
) -> np.ndarray:
    locked = np.zeros(len(y), np.bool_)
    for k in range(len(y)):
        locked[k] = is_locked(detector)
        if not freeze[k]:
            marginal = is_marginal(int(np.floor(y[k] * to_eighths)), top_level)
            observe(detector, marginal or clipped[k], not trusted[k])
    return locked


class LockDetector:
    """The detector over arrays, for a flag that steers nothing. It keeps its state between calls.

    ``fraction`` is the fraction bits of ``y``: 0 for reals.
    """

    def __init__(self, top_level: int, fraction: int = 0) -> None:
        self._top_level = top_level
        self._to_eighths = 2.0 ** (MARGIN_FRACTION - fraction)
        self._state = new_detector()

    def flags(
        self, y: np.ndarray, *, clipped: np.ndarray, trusted: np.ndarray, freeze: np.ndarray
    ) -> np.ndarray:
        """Each symbol's flag, as the symbols before it left it. A clipped sample is marginal."""
        return _flags(self._state, y, self._to_eighths, self._top_level, clipped, trusted, freeze)


@kernel
def _trusted_flags(y: np.ndarray, top_level: int, lock: np.ndarray) -> np.ndarray:
    trusted = np.zeros(len(y), np.bool_)
    for k in range(len(y)):
        trusted[k] = lock[TRUSTED] != 0
        watch_reals(lock, nearest_real_level(y[k], top_level) - y[k])
    return trusted


def lock_flags(y: np.ndarray, top_level: int) -> np.ndarray:
    """The flag that a core would give from reset, for any real symbols at the levels' scale."""
    never = np.zeros(len(y), np.bool_)
    trusted = _trusted_flags(y, top_level, unlocked_reals())
    return LockDetector(top_level).flags(y, clipped=never, trusted=trusted, freeze=never)
