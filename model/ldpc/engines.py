"""The float and bit-true decoders as stream engines."""

import numpy as np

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

    def process(self, beats: LooseBeats) -> Beats:
        code = self.params.ldpc
        llrs = np.concatenate([self._waiting, self._llrs(beats).reshape(-1)])
        whole = len(llrs) - len(llrs) % code.matrix.length
        self._waiting = llrs[whole:].copy()
        words, converged, passes = self._decode(llrs[:whole].reshape(-1, code.matrix.length))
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

    def _llrs(self, beats: LooseBeats) -> np.ndarray:
        return self.params.ports.i.complete(beats)["llrs"]

    def _decode(self, llrs: np.ndarray) -> Decoded:
        return propagation.decode(self.params, llrs)


class FixedLdpc(FloatLdpc):
    def _llrs(self, beats: LooseBeats) -> np.ndarray:
        return self.params.ports.i.integers(beats)["llrs"]

    def _decode(self, llrs: np.ndarray) -> Decoded:
        matrix = self.params.ldpc.matrix
        return min_sum_vectors.decode(llrs, matrix.starts, matrix.columns, Rules.of(self.params))
