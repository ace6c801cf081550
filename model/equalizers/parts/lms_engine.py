"""What the float and bit-true LMS engines share: their state, and commands among the samples."""

import numpy as np

from ...ports import Beats, LooseBeats, cut, length_of
from ..carrier.trained import Tracking, TrainedTracker
from ..feedback.filter import FeedbackFilter
from ..params.lms import WlLmsParams
from .delay_line import PIECE, DelayLine, Pending


class LmsEngine:
    """Subclasses supply the arithmetic, as :meth:`_filter`."""

    dtype: type

    def __init__(self, params: WlLmsParams) -> None:
        self.params = params
        self.reset()

    def reset(self) -> None:
        p = self.params
        self._weights = np.zeros(2 * p.taps, self.dtype)
        history = p.taps + p.samples_per_symbol * p.update_delay
        self._line = DelayLine(
            p.filter_signal, history, self.dtype, self._negated, p.samples_per_symbol
        )
        self._errors = Pending(p.update_delay + 1, self.dtype)
        self._feedback = FeedbackFilter(p, self.dtype)
        self._tracker = TrainedTracker(p, self.dtype) if p.track_carrier else None

    def process(self, beats: LooseBeats) -> Beats:
        full = self._complete(beats)
        length = length_of(full)
        out = {
            f.name: np.zeros(length, self.dtype if f.real else f.format.dtype)
            for f in self.params.ports.o.fields
        }
        start = 0
        for stop in [*np.flatnonzero(np.logical_or(full["load"], full["read"])), length]:
            for first in range(start, stop, PIECE):
                last = min(first + PIECE, stop)
                self._samples(cut(full, first, last), cut(out, first, last))
            if stop < length:
                rails = self._rails_of_tap(int(full["tap"][stop]))
                for rail, name in enumerate(("tap_re", "tap_im")[: len(rails)]):
                    if full["load"][stop]:
                        rails[rail] = self._stored(full[name][stop])
                    out[name][stop] = self._shown(rails[rail])
            start = stop + 1
        return out

    def _rails_of_tap(self, tap: int) -> np.ndarray:
        """A view: two rails of a forward tap, one of a feedback tap, and none past the last."""
        if tap < self.params.taps:
            return self._weights.reshape(-1, 2)[-1 - tap]
        return self._feedback.taps[tap - self.params.taps :][:1]

    def _samples(self, beats: Beats, out: Beats) -> None:
        rails = self._line.extend(beats["re"].reshape(-1), beats["im"].reshape(-1))
        y, tracking = out["y"], self._tracker.extend(out) if self._tracker else None
        self._filter(rails, self._errors.extend(len(y)), beats, y, tracking)
        if self._tracker and tracking:
            out["locked"][:] = self._tracker.lock_flags(beats, y, tracking)

    def _complete(self, beats: LooseBeats) -> Beats:
        raise NotImplementedError

    def _filter(
        self,
        rails: np.ndarray,
        errors: np.ndarray,
        beats: Beats,
        y: np.ndarray,
        tracking: Tracking | None,
    ) -> None:
        """Fill ``y``, and ``errors`` after its first ``update_delay + 1``; adapt the weights."""
        raise NotImplementedError

    def _negated(self, rail: np.ndarray) -> np.ndarray:
        return -rail

    def _stored(self, tap: np.ndarray) -> np.ndarray:
        return tap

    def _shown(self, weights: np.ndarray) -> np.ndarray:
        return weights
