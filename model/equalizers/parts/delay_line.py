"""An equalizer's input: derotated, and with the samples of earlier calls in front."""

from collections.abc import Callable

import numpy as np

from ..params.signals import RealSignal

PIECE = 1 << 14  # samples a kernel call, so that the delay line stays in the cache


class DelayLine:
    """Holds real and imaginary rails in turn, oldest first; weights lie in the same order.

    A complex tap is then two real ones, and a filter's loops run over plain slices.
    """

    def __init__(
        self,
        signal: RealSignal,
        history: int,
        dtype: type = np.float64,
        negated: Callable[[np.ndarray], np.ndarray] = np.negative,
        samples_per_symbol: int = 1,
    ) -> None:
        self._offset, self._negated, self._stride = signal.offset, negated, samples_per_symbol
        self._past = np.zeros(2 * history, dtype)
        self.count = 0

    def extend(self, re: np.ndarray, im: np.ndarray) -> np.ndarray:
        """The rails of the last ``history`` samples, and then those of the new ones."""
        kept = len(self._past)
        rails = np.empty(kept + 2 * len(re), self._past.dtype)
        rails[:kept], rails[kept::2], rails[kept + 1 :: 2] = self._past, re, im
        if self._offset:
            self._derotate(rails[kept:].reshape(-1, 2))
        self._past = rails[len(rails) - kept :]
        self.count += len(re)
        return rails

    def _derotate(self, pairs: np.ndarray) -> None:
        period = 4 * self._stride
        for place in range(self._stride, period):
            turns, turned = place // self._stride, pairs[(place - self.count) % period :: period]
            re, im = turned.T.copy()
            new_re = self._negated(re if turns == 2 else im) if turns > 1 else im
            new_im = self._negated(im if turns == 2 else re) if turns < 3 else re
            turned[:, 0], turned[:, 1] = new_re, new_im


class Pending:
    """Updates that wait ``lag`` samples: sample k makes row ``k + lag`` and applies row ``k``."""

    def __init__(self, lag: int, dtype: type, *columns: int) -> None:
        self._lag, self._rows = lag, np.zeros((lag, *columns), dtype)

    def extend(self, count: int) -> np.ndarray:
        """The rows still due, and zeroed ones for ``count`` samples, which the caller fills."""
        due = self._rows[len(self._rows) - self._lag :]
        self._rows = np.concatenate([due, np.zeros((count, *due.shape[1:]), due.dtype)])
        return self._rows
