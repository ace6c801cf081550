"""What the float and bit-true LMS engines share: their state, and commands among the samples."""

import numpy as np

from ..ports import Beats, LooseBeats, cut, length_of
from .params import WlLmsParams

_PIECE = 1 << 14  # samples a kernel call, so that the delay line stays in the cache


class LmsEngine:
    """Subclasses supply the arithmetic, as :meth:`_filter`.

    The delay line holds real and imaginary rails in turn, oldest first, and the weights lie in
    the same order. A complex tap is then two real ones, and both loops run over plain slices.
    """

    dtype: type

    def __init__(self, params: WlLmsParams) -> None:
        self.params = params
        self.reset()

    def reset(self) -> None:
        p = self.params
        self._weights = np.zeros(2 * p.taps, self.dtype)
        self._past_rails = np.zeros(2 * (p.taps + p.update_delay), self.dtype)
        self._past_errors = np.zeros(p.update_delay + 1, self.dtype)
        self._count = 0

    def process(self, beats: LooseBeats) -> Beats:
        full = self._complete(beats)
        length = length_of(full)
        out = {name: np.zeros(length, self.dtype) for name in ("y", "tap_re", "tap_im")}
        start = 0
        for stop in [*np.flatnonzero(np.logical_or(full["load"], full["read"])), length]:
            for first in range(start, stop, _PIECE):
                last = min(first + _PIECE, stop)
                self._samples(cut(full, first, last), out["y"][first:last])
            if stop < length and (tap := full["tap"][stop]) < self.params.taps:
                pair = self._weights.reshape(-1, 2)[-1 - tap]
                if full["load"][stop]:
                    pair[:] = self._stored(np.array([full["tap_re"][stop], full["tap_im"][stop]]))
                out["tap_re"][stop], out["tap_im"][stop] = self._shown(pair)
            start = stop + 1
        return out

    def _samples(self, beats: Beats, y: np.ndarray) -> None:
        kept = len(self._past_rails)
        rails = np.empty(kept + 2 * len(y), self.dtype)
        rails[:kept], rails[kept::2], rails[kept + 1 :: 2] = (
            self._past_rails,
            beats["re"],
            beats["im"],
        )
        if self.params.signal.offset:
            self._derotate(rails[kept:].reshape(-1, 2))
        errors = np.concatenate([self._past_errors, np.zeros(len(y), self.dtype)])
        self._filter(rails, errors, beats, y)
        self._past_rails, self._past_errors = rails[-kept:], errors[len(y) :]
        self._count += len(y)

    def _derotate(self, pairs: np.ndarray) -> None:
        for turns in (1, 2, 3):
            turned = pairs[(turns - self._count) % 4 :: 4]
            re, im = turned.T.copy()
            new_re = self._negated(re if turns == 2 else im) if turns > 1 else im
            new_im = self._negated(im if turns == 2 else re) if turns < 3 else re
            turned[:, 0], turned[:, 1] = new_re, new_im

    def _complete(self, beats: LooseBeats) -> Beats:
        raise NotImplementedError

    def _filter(self, rails: np.ndarray, errors: np.ndarray, beats: Beats, y: np.ndarray) -> None:
        """Fill ``y``, and ``errors`` after its first ``update_delay + 1``; adapt the weights."""
        raise NotImplementedError

    def _negated(self, rail: np.ndarray) -> np.ndarray:
        return -rail

    def _stored(self, tap: np.ndarray) -> np.ndarray:
        return tap

    def _shown(self, weights: np.ndarray) -> np.ndarray:
        return weights
