"""The wavelet receiver, in float and bit-true: a linear MMSE estimate, then the correlator."""

import numpy as np

from ..arithmetic.fixed import round_floor, saturate_symmetric
from ..ports import Beats, LooseBeats
from .framing import BlockCounter, OverlapBuffer, on_final_beats
from .params import WaveletParams


class FloatWavelet:
    _dtype: type = np.float64

    def __init__(self, params: WaveletParams) -> None:
        self.params = params
        self.reset()

    def reset(self) -> None:
        self._counter = BlockCounter(self.params.wavelet)
        self._overlap = OverlapBuffer(self.params.wavelet, self._dtype)

    def process(self, beats: LooseBeats) -> Beats:
        matrix = self.params.wavelet
        estimates, last = self._estimate(beats)
        blocks = self._counter.advance(last)
        correlations = matrix.correlate(self._overlap.extend(blocks.padded(estimates)))
        correlations = correlations[np.repeat(blocks.ends_rows, matrix.rank)]
        return {
            "bit": (correlations < 0).astype(np.int8),
            "soft": correlations,
            "last": on_final_beats(blocks.ends_frame[blocks.ends_rows], matrix.rank),
        }

    def _estimate(self, beats: LooseBeats) -> tuple[np.ndarray, np.ndarray]:
        full = self.params.ports.i.complete(beats)
        matched, power = _products(full, np.float64)
        return matched / np.maximum(power + full["noise"], np.finfo(float).tiny), full["last"]


class FixedWavelet(FloatWavelet):
    _dtype = np.int32

    def _estimate(self, beats: LooseBeats) -> tuple[np.ndarray, np.ndarray]:
        p, full = self.params, self.params.ports.i.integers(beats)
        matched, power = _products(full, np.int64)
        divisor = round_floor(power, p.power_shift) + full["noise"] + 1  # never zero
        quotient = (round_floor(matched, p.matched_shift) + (divisor >> 1)) // divisor
        return saturate_symmetric(quotient, p.soft_bits).astype(self._dtype), full["last"]


def _products(beats: Beats, dtype: type) -> tuple[np.ndarray, np.ndarray]:
    """``Re(conj(h) r)`` and ``|h|²``."""
    (r_re, r_im), (h_re, h_im) = (np.asarray(beats[name], dtype).T for name in ("sample", "gain"))
    return h_re * r_re + h_im * r_im, h_re * h_re + h_im * h_im
