"""The ``reed-solomon`` link: hard decisions, eight to a byte, top bit first."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy.special import bdtrc

from ..codes.link import CodedLink
from ..constellations.modulation import MODULATIONS
from ..constellations.theory import awgn_ber, rayleigh_ber
from ..core import Engines
from .frames import Decoded, decode_frames, encode_frames
from .params import ReedSolomonParams


def frame_error_rate(params: ReedSolomonParams, byte_error_rate: float) -> float:
    """How often some word of a frame has too many wrong bytes, if they fall independently."""
    word = float(bdtrc(params.correctable, params.word_bytes, byte_error_rate))
    return float(bdtrc(0, params.interleave, word))


@dataclass(frozen=True, kw_only=True)
class ReedSolomonLink(ReedSolomonParams, CodedLink):
    bound_name: ClassVar[str] = "theory, with no miscorrection"

    @property
    def frame_bits(self) -> int:
        return 8 * self.frame_data_bytes

    @property
    def code_bits(self) -> int:
        return 8 * self.frame_bytes

    @property
    def burst_bits(self) -> float:
        """A word that just fails keeps a wrong bit in each of its wrong bytes."""
        return max(self.correctable + 1, self.fade_burst_bits)

    def encode(self, bits: np.ndarray) -> np.ndarray:
        return np.unpackbits(encode_frames(self, np.packbits(bits, axis=1)), axis=1)

    def decode(self, llrs: np.ndarray, engines: Engines) -> np.ndarray:
        return np.unpackbits(self.decode_bytes(llrs, engines).data, axis=1)

    def decode_bytes(self, llrs: np.ndarray, engines: Engines) -> Decoded:
        return decode_frames(self, np.packbits(llrs < 0, axis=1), engines)

    def bound(self, ebn0_db: float) -> float | None:
        """A wrong bit stays if ``correctable`` other bytes of its word are wrong too."""
        modulation = MODULATIONS[self.modulation]
        channel_db = ebn0_db + 10 * np.log10(self.rate)
        if self.channel == "awgn" and modulation.rail_bits == 1:
            wrong_bit = awgn_ber(modulation, channel_db)
        elif self.channel == "rayleigh" and modulation.bits == 1:
            wrong_bit = rayleigh_ber(modulation, channel_db)
        else:
            return None  # bits that share a rail or a gain do not fail independently
        wrong_byte = bdtrc(0, 8, wrong_bit)
        return wrong_bit * float(bdtrc(self.correctable - 1, self.word_bytes - 1, wrong_byte))
