"""From symbols to frames as ``receive`` reports them, in software."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

from ...model.chain.ccsds_receiver import WORD_DATA_BYTES
from ...model.core import Engines
from ...model.errors import InputError
from ...model.framing.marker import CCSDS_MARKER, marker_bits
from ...model.framing.randomizers import RANDOMIZERS
from ...model.offair.ax25 import Ax25Finder
from ...model.offair.ccsds import MAX_FRAME_BYTES, Frame, FrameFinder
from ...model.offair.checking import checked_frames
from ...model.offair.front_end import Symbols
from ...model.reed_solomon.params import ReedSolomonParams
from ...model.settings import Rule
from ...model.viterbi.params import ViterbiParams
from ..runs import Result
from .source import Source

_FRAME_BYTES = Rule("Bytes after the marker", low=1, high=MAX_FRAME_BYTES)
_RANDOMIZER = Rule("Of CCSDS 131.0-B", choices=RANDOMIZERS)
_BASIS = Rule("Of the Reed-Solomon code", choices=("conventional", "dual", "none"))
_INTERLEAVE = Rule("Reed-Solomon words in a frame", low=1, high=8)


@dataclass(frozen=True)
class Reception:
    """``counts`` say how much each stage found, from the first to the last."""

    frames: list[Result]
    counts: dict[str, int]


@dataclass(frozen=True, kw_only=True)
class CcsdsFraming:
    """The fields are named as the settings of ``ccsds-receiver``."""

    frame_bytes: int = WORD_DATA_BYTES
    differential: bool = False
    marker: str = CCSDS_MARKER
    randomizer: str = "short"
    reed_solomon: str = "none"
    interleave: int = 1

    @classmethod
    def given(
        cls,
        frame_bytes: int | None,
        differential: bool,
        marker: str | None,
        randomizer: str | None,
        reed_solomon: str | None,
        interleave: int | None,
    ) -> Self:
        basis = str(_BASIS.accept("reed-solomon", str, reed_solomon or "none"))
        words = 1 if interleave is None else int(_INTERLEAVE.accept("interleave", int, interleave))
        if words > 1 and basis == "none":
            raise InputError("--interleave counts Reed-Solomon words. Give --reed-solomon too.")
        most = words * WORD_DATA_BYTES
        size = most if frame_bytes is None else _FRAME_BYTES.accept("frame-bytes", int, frame_bytes)
        if basis != "none" and (int(size) > most or int(size) % words):
            raise InputError(
                f"With --reed-solomon, --frame-bytes counts the data alone: at --interleave {words}"
                f" {f'a multiple of {words} ' * (words > 1)}up to {most}, not {size}."
            )
        marker = CCSDS_MARKER if marker is None else str(marker)
        marker_bits(marker)
        return cls(
            frame_bytes=int(size),
            differential=differential,
            marker=marker.strip().upper().removeprefix("0X"),
            randomizer=str(_RANDOMIZER.accept("randomizer", str, randomizer or "short")),
            reed_solomon=basis,
            interleave=words,
        )

    @property
    def outer_code(self) -> ReedSolomonParams | None:
        if self.reed_solomon == "none":
            return None
        data_bytes = self.frame_bytes // self.interleave
        return ReedSolomonParams(
            basis=self.reed_solomon, interleave=self.interleave, data_bytes=data_bytes
        )


class CcsdsDeframing:
    """With no ``decoder`` there is no convolutional code."""

    def __init__(
        self, source: Source, framing: CcsdsFraming, decoder: ViterbiParams | None, engines: Engines
    ) -> None:
        self._source, self._framing, self._engines = source, framing, engines
        outer = framing.outer_code
        self._finder = FrameFinder(
            *(decoder, engines, outer.frame_bytes if outer else framing.frame_bytes),
            differential=framing.differential,
            marker=framing.marker,
            randomizer=framing.randomizer,
            rails=source.rails,
        )

    def received(self, runs: Iterable[Symbols]) -> Reception:
        finder, outer = self._finder, self._framing.outer_code
        if not outer:
            frames = [self._described(each, each.data) for each in finder.frames(runs)]
            return Reception(frames, {"marker": finder.clear_markers, "frame": len(frames)})
        found = checked_frames(
            finder.candidates(runs), outer, self._framing.randomizer, self._engines
        )
        frames = [
            self._described(each.frame, each.data, each.valid, each.corrected) for each in found
        ]
        counts = {"marker": max(finder.clear_markers, len(frames)), "frame": len(frames)}
        return Reception(frames, counts | {"reed-solomon": sum(each["valid"] for each in frames)})

    def _described(
        self, frame: Frame, data: bytes, valid: bool | None = None, corrected: int | None = None
    ) -> Result:
        return described(self._source, frame.sample, data, valid, frame.carrier_hz) | {
            "corrected": corrected,
            "channel_errors": frame.channel_errors,
            "channel_bits": frame.channel_bits,
            "swapped": frame.swapped,
        }


def ax25_received(source: Source, runs: Iterable[Symbols]) -> Reception:
    finder = Ax25Finder()
    frames = [
        described(source, each.sample, each.data, each.valid, each.carrier_hz)
        | {"scrambled": each.scrambled}
        for each in finder.frames(runs)
    ]
    return Reception(frames, {"flags": finder.preambles, "crc": sum(f["valid"] for f in frames)})


def described(
    source: Source, sample: int, data: bytes, valid: bool | None, carrier_hz: float
) -> Result:
    hertz = round(carrier_hz, 1) if source.has_carrier else None
    return {"sample": sample, "hex": data.hex(), "valid": valid, "carrier_hz": hertz}
