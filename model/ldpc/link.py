"""The ``ldpc`` link, and the decoding that links with an LDPC code share."""

from dataclasses import dataclass

import numpy as np

from ..codes.link import CodedLink
from ..codes.llr import quantize
from ..core import Engines
from ..link import Link
from .params import LdpcParams


@dataclass(frozen=True, kw_only=True)
class LdpcFrames(LdpcParams, Link):
    """A frame is one codeword."""

    @property
    def engines(self) -> tuple[str, ...]:
        return self.supported_engines

    @property
    def frame_bits(self) -> int:
        return len(self.ldpc.encoder.information)

    @property
    def code_bits(self) -> int:
        return self.ldpc.matrix.length

    @property
    def burst_bits(self) -> float:
        """Over the waterfall a failed word has about the root of its length in wrong bits."""
        return self.frame_bits**0.5

    def encode(self, bits: np.ndarray) -> np.ndarray:
        return self.ldpc.encoder.encode(bits)

    def decode(self, llrs: np.ndarray, engines: Engines) -> np.ndarray:
        code, decoder = self.ldpc, engines.open_raw(LdpcParams.taken_from(self))
        soft = llrs if engines.kind == "float" else quantize(llrs, self.soft)
        bits = decoder.process(self.beats_of(soft))["bits"]
        bits = bits.reshape(len(llrs), code.keep.size)
        return bits if code.keep.all() else bits[:, code.keep.ravel()]


@dataclass(frozen=True, kw_only=True)
class LdpcLink(LdpcFrames, CodedLink):
    @property
    def batch_frames(self) -> int:
        return max(4, 2**19 // self.code_bits)
