"""The float and bit-true decoders as stream engines."""

import numpy as np

from ..codes.frame_rows import frame_rows
from ..codes.whole_frames import WholeFrames
from ..ports import Beats, LooseBeats
from . import min_sum_vectors, propagation
from .min_sum import Decoded, Rules
from .params import LdpcParams


class FloatLdpc:
    def __init__(self, params: LdpcParams) -> None:
        self.params = params
        self.reset()

    def reset(self) -> None:
        self._waiting = np.zeros(0, np.int8)
        self._frames = WholeFrames()

    def process(self, beats: LooseBeats) -> Beats:
        code, full = self.params.ldpc, self._checked(beats)
        frames = self._ended_frames(full) if self.params.framed else self._counted_frames(full)
        words, converged, passes = self._decode(frames)
        count, lanes = code.output_bits.shape
        outputs = {
            "bits": words.take(code.output_bits, axis=1).reshape(-1, lanes),
            "last": np.tile(np.arange(count) == count - 1, len(words)).astype(np.int8),
            "converged": converged.astype(np.int8).repeat(count),
            "iterations": passes.astype(np.int16).repeat(count),
        }
        if not code.keep.all():
            outputs["keep"] = np.tile(code.keep.astype(np.int8), (len(words), 1))
        return outputs

    def _ended_frames(self, beats: Beats) -> np.ndarray:
        """A row of LLRs for each frame that a ``last`` in ``beats`` ends."""
        whole, bounds = self._frames.take(beats)
        return frame_rows(whole["llrs"], bounds[:-1], bounds[1:], self.params.input_beats)

    def _counted_frames(self, beats: Beats) -> np.ndarray:
        """The same where there is no ``last``, and frames are counted from reset."""
        length = self.params.ldpc.matrix.length
        llrs = np.concatenate([self._waiting, beats["llrs"].reshape(-1)])
        whole = len(llrs) - len(llrs) % length
        self._waiting = llrs[whole:].copy()
        return llrs[:whole].reshape(-1, length)

    def _checked(self, beats: LooseBeats) -> Beats:
        return self.params.ports.i.complete(beats)

    def _decode(self, llrs: np.ndarray) -> Decoded:
        return propagation.decode(self.params, llrs)


class FixedLdpc(FloatLdpc):
    def _checked(self, beats: LooseBeats) -> Beats:
        return self.params.ports.i.integers(beats)

    def _decode(self, llrs: np.ndarray) -> Decoded:
        matrix = self.params.ldpc.matrix
        return min_sum_vectors.decode(llrs, matrix.starts, matrix.columns, Rules.of(self.params))
