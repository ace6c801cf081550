"""The wavelet encoder as a stream. It is exact, so one model serves as float and as bit-true."""

import numpy as np

from ..ports import Beats, LooseBeats
from .framing import BlockCounter, OverlapBuffer, on_final_beats
from .params import WaveletEncoderParams


class WaveletEncoder:
    def __init__(self, params: WaveletEncoderParams) -> None:
        self.params = params
        self.reset()

    def reset(self) -> None:
        self._counter = BlockCounter(self.params.wavelet)
        self._overlap = OverlapBuffer(self.params.wavelet, np.int16)
        self._waiting = np.zeros(0, np.int16)

    def process(self, beats: LooseBeats) -> Beats:
        matrix, full = self.params.wavelet, self.params.ports.i.integers(beats)
        blocks = self._counter.advance(full["last"])
        values = np.concatenate([self._waiting, 1 - 2 * blocks.padded(full["bit"])])
        values, self._waiting = np.split(values, [len(blocks.ends_frame) * matrix.rank])
        # A tail of zero-valued bits lets the last rows run out, and leaves the lattice at rest.
        tails = np.flatnonzero(blocks.ends_frame) + 1
        values = np.insert(values, np.repeat(tails * matrix.rank, matrix.overlap), 0)
        ends_tail = np.insert(blocks.ends_frame, np.repeat(tails - 1, matrix.genus - 1), False)
        return {
            "symbol": matrix.encode(self._overlap.extend(values)),
            "last": on_final_beats(ends_tail, matrix.rank),
        }
