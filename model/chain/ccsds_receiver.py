"""A whole receiver as one design: a radio's samples in, checked frames out."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

from .. import catalogue
from ..codes.puncturing import NONE
from ..core import CoreParams
from ..demodulator.params import CLOCKS_A_SAMPLE, DemodulatorParams
from ..errors import InputError
from ..framing.deframer import MAX_FRAME_BYTES, POSITION, DeframerParams, MarkerSettings
from ..framing.phase_finder import PhaseFinderParams
from ..reed_solomon.params import ReedSolomonParams
from ..settings import setting
from ..viterbi.params import ViterbiParams
from .params import Chain, ChainParams
from .requests import Request

WORD_DATA_BYTES = 223
_SLOWEST_CLOCK = 1.02  # the timing loop may stretch a symbol by this much


def _usual_flywheel(p: "CcsdsReceiverParams") -> int:
    """A false frame is harmless only where Reed-Solomon flags it."""
    return max(p.marker_errors, 5 * len(p.marker_bits) // 16 if p.is_checked else 0)


@dataclass(frozen=True, kw_only=True)
class _CodingSettings(CoreParams):
    code: str = setting("ccsds", "A convolutional code of rate 1/2, or none")
    reed_solomon: str = setting(
        "dual", "The basis of the (255,223) code, or none", choices=("dual", "conventional", NONE)
    )
    interleave: int = setting(1, "Reed-Solomon words in a frame", low=1, high=8)
    frame_bytes: int = setting(
        lambda p: WORD_DATA_BYTES * p.interleave,
        "Data bytes in a frame, without the parity",
        low=1,
        high=MAX_FRAME_BYTES,
    )

    @property
    def is_coded(self) -> bool:
        return self.code.strip().lower() != NONE

    @property
    def is_checked(self) -> bool:
        return self.reed_solomon != NONE

    def check(self) -> None:
        super().check()
        if not self.is_checked:
            if self.interleave > 1:
                raise InputError("Only Reed-Solomon words are interleaved. Leave interleave out.")
        elif self.frame_bytes % self.interleave or self.frame_bytes > self._most_bytes:
            raise InputError(
                f"With Reed-Solomon at interleave={self.interleave}, frame_bytes counts the data"
                f" alone: a multiple of {self.interleave} up to {self._most_bytes}, not"
                f" {self.frame_bytes}."
            )

    @property
    def _most_bytes(self) -> int:
        return WORD_DATA_BYTES * self.interleave


@dataclass(frozen=True, kw_only=True)
class CcsdsReceiverParams(ChainParams, MarkerSettings, _CodingSettings, DemodulatorParams):
    """``demodulator``, ``phase-finder``, ``viterbi``, ``deframer`` and ``reed-solomon``.

    The decoders get the fewest lanes that keep up with the demodulator.
    """

    core: ClassVar[str] = "ccsds-receiver"

    carrier: float = setting(
        lambda p: 0.25 if p.has_carrier and not p.iq else 0.0,
        "Turns a sample at which the input `carrier` rests",
        low=-0.5,
        high=0.5,
    )
    flywheel_errors: int = setting(
        _usual_flywheel, "The same, for one right behind a whole frame", low=0, high=24
    )

    def check(self) -> None:
        super().check()
        if self.is_coded:
            _ = self.phase_finder
        elif self.bits_per_symbol > 1:
            raise InputError(
                "With code=none nothing finds by which quarter turn a QPSK constellation lies."
                " Give a convolutional code, or use bpsk or fsk."
            )

    @property
    def entry(self) -> catalogue.Entry:
        """Its own, since the demodulator's test input holds no frames."""
        return catalogue.core(self.core)

    @cached_property
    def demodulator(self) -> DemodulatorParams:
        return DemodulatorParams.taken_from(self, carrier=self.carrier)

    @cached_property
    def phase_finder(self) -> PhaseFinderParams:
        return PhaseFinderParams(code=self.code, rails=self.bits_per_symbol)

    @cached_property
    def viterbi(self) -> ViterbiParams:
        states = self.phase_finder.convolutional.states
        clocks_a_step = CLOCKS_A_SAMPLE * self.samples_per_symbol * self.symbols_per_bit
        # Twice what it takes, so that the decoder soon catches up after a stall.
        lanes = 2 ** math.ceil(math.log2(max(2 * states / clocks_a_step, 2)))
        return ViterbiParams(code=self.code, patterns=NONE, termination="continuous", lanes=lanes)

    @cached_property
    def deframer(self) -> DeframerParams:
        length = self.outer_decoder.frame_bytes if self.is_checked else self.frame_bytes
        return DeframerParams.taken_from(
            self, frame_bytes=length, flywheel_errors=self.flywheel_errors
        )

    @cached_property
    def outer_decoder(self) -> ReedSolomonParams:
        """One lane solves a word in less time than the shortest takes to come."""
        return ReedSolomonParams(
            basis=self.reed_solomon,
            interleave=self.interleave,
            data_bytes=self.frame_bytes // self.interleave,
            lanes=1,
            tag_bits=POSITION.width,
        )

    def requests(self) -> Sequence[Request]:
        if self.is_coded:
            to_bits = [_request(self.phase_finder), _request(self.viterbi)]
        else:
            soft = self.demodulator.ports.o["soft"].format
            slicer = {"in_width": soft.width, "in_fraction": soft.fraction, "out_width": 1}
            to_bits = [Request("requantiser", slicer)]
        checks = [_request(self.outer_decoder, tag="position")] if self.is_checked else []
        return [_request(self.demodulator), *to_bits, _request(self.deframer), *checks]

    @cached_property
    def behind_demodulator(self) -> Chain:
        """The later stages alone, for soft symbols from elsewhere."""
        return Chain(name="ccsds-decoder", written=tuple(self.requests()[1:]))

    @property
    def symbols_per_bit(self) -> int:
        """For each bit that reaches the deframer."""
        return 2 // self.bits_per_symbol if self.is_coded else 1

    @property
    def flush_symbols(self) -> int:
        """Symbols behind a frame that bring it out."""
        if not self.is_coded:
            return 0
        decoder = self.viterbi
        held = decoder.convolutional.memory + decoder.block + decoder.depth
        return self.symbols_per_bit * (self.phase_finder.lookahead + held + 1)

    @property
    def flush_samples(self) -> int:
        """Zeros behind a recording that bring out its last frame."""
        samples = self.flush_symbols * self.samples_per_symbol * _SLOWEST_CLOCK
        return math.ceil(samples) + self.demodulator.flush_samples


def _request(params: CoreParams, **wire: str) -> Request:
    return Request(params.core, params.given(), wire=wire)
