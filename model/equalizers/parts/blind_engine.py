"""What the float and bit-true engines of the blind cores share: the way through their beats."""

from typing import Any

import numpy as np

from ...arithmetic.fixed import saturate
from ...ports import Beats, LooseBeats, cut, length_of
from .delay_line import PIECE, DelayLine
from .lock_detector import LockDetector, are_clipped


class BlindEngine:
    """Subclasses set ``dtype``, which tells reals from the ports' integers, and supply a kernel."""

    dtype: type
    params: Any

    def __init__(self, params: Any) -> None:
        self.params = params
        self.reset()

    def reset(self) -> None:
        p = self.params
        fraction = 0 if self.dtype is np.float64 else p.output.fraction
        self._lock_detector = LockDetector(p.signal.pam.top_level, fraction)

    def process(self, beats: LooseBeats) -> Beats:
        ports = self.params.ports
        full = ports.i.complete(beats) if self.dtype is np.float64 else ports.i.integers(beats)
        length = length_of(full)
        out = ports.o.zeros(length)
        out |= {f.name: np.zeros(length, self.dtype) for f in ports.o.fields if f.real}
        for first in range(0, length, PIECE):
            piece, results = cut(full, first, first + PIECE), cut(out, first, first + PIECE)
            freeze = piece["freeze"] != 0
            trusted = np.zeros(len(freeze), np.bool_)
            self._filter(piece, freeze, results, trusted)
            clipped = are_clipped(piece["re"], piece["im"], self.params.sample)
            results["locked"][:] = self._lock_detector.flags(
                results["y"], clipped=clipped, trusted=trusted, freeze=freeze
            )
        return out

    def _filter(self, beats: Beats, freeze: np.ndarray, out: Beats, trusted: np.ndarray) -> None:
        """Fill ``out``, but for ``locked``, and say where the decisions are ``trusted``."""
        raise NotImplementedError

    def _delay_line(self, history: int) -> DelayLine:
        p = self.params
        if self.dtype is np.float64:
            return DelayLine(p.filter_signal, history)
        return DelayLine(
            p.filter_signal, history, self.dtype, lambda x: saturate(-x, p.sample_width)
        )
