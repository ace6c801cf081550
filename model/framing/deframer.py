"""The deframer: finds markers among bits, and gives the bytes behind each.

Bits are bits, so one model serves both engines.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from ..arithmetic.fixed import Format
from ..arithmetic.jit import kernel
from ..core import CoreParams
from ..errors import InputError
from ..ports import BITS, BYTES, FLAG, Beats, Field, Layout, LooseBeats, Ports, counter, length_of
from ..settings import setting
from .marker import CCSDS_MARKER, default_tolerance, marker_bits
from .randomizers import NO_RANDOMIZER, RANDOMIZERS, sequence

MAX_FRAME_BYTES = 2**16
POSITION = Format(32, signed=False)
_LEAST_SILENCE = 64  # bits


@dataclass(frozen=True, kw_only=True)
class MarkerSettings(CoreParams):
    """How frames are marked and scrambled."""

    differential: bool = setting(False, "A bit is sent as a change of level (NRZ-M)")
    marker: str = setting(CCSDS_MARKER, "Stands before each frame: 2 to 16 hexadecimal digits")
    marker_errors: int = setting(
        lambda p: default_tolerance(len(p.marker_bits)),
        "Wrong bits that a marker may have",
        low=0,
        high=16,
    )
    flywheel_errors: int = setting(
        lambda p: p.marker_errors,
        "The same, for one right behind a whole frame and in its polarity",
        low=0,
        high=24,
    )
    randomizer: str = setting("short", "Of 255 bits, of 131071, or none", choices=RANDOMIZERS)

    @property
    def marker_bits(self) -> np.ndarray:
        return marker_bits(self.marker)

    def check(self) -> None:
        super().check()
        length = len(self.marker_bits)
        if self.marker_errors > length // 4:
            raise InputError(
                f"With {self.marker_errors} wrong bits of {length}, noise would pass for the"
                f" marker all the time. Set marker_errors to at most {length // 4}."
            )
        if not self.marker_errors <= self.flywheel_errors <= 3 * length // 8:
            raise InputError(
                f"flywheel_errors must be from marker_errors, {self.marker_errors}, to 3/8 of the"
                f" marker's bits, {3 * length // 8}, not {self.flywheel_errors}."
            )


@dataclass(frozen=True, kw_only=True)
class DeframerParams(MarkerSettings):
    core: ClassVar[str] = "deframer"

    frame_bytes: int = setting(
        255, "Bytes behind a marker, parity included", low=1, high=MAX_FRAME_BYTES
    )

    @property
    def frame_length(self) -> int:
        """In bits."""
        return 8 * self.frame_bytes

    @property
    def silence_length(self) -> int | None:
        """So many bits in a row that repeat one byte cut a randomized frame.

        A dead input decodes to such bits. Derandomized they are a Reed-Solomon codeword, so
        nothing behind the deframer could tell that the frame is wrong.
        """
        length = max(self.frame_length // 2, _LEAST_SILENCE)
        return length if self.randomizer != NO_RANDOMIZER and length < self.frame_length else None

    @cached_property
    def ports(self) -> Ports:
        return Ports(
            i=Layout(Field("bit", FLAG, "A received or decoded bit", carries=BITS)),
            o=Layout(
                Field("data", counter(255), "Derandomized, the first bit on top", carries=BYTES),
                Field("last", FLAG, "The frame's last beat"),
                Field("cut", FLAG, "With `last`: the frame was given up, and is no frame"),
                Field("inverted", FLAG, "The marker came inverted; the bytes are put right"),
                Field("wrong_bits", counter(self.flywheel_errors), "Of the frame's marker"),
                Field("position", POSITION, "Bits between reset and the frame's marker; wraps"),
            ),
        )

    def results_in(self, outputs: Beats) -> int:
        return 8 * length_of(outputs)

    def output_counter(self) -> Callable[[Beats], int]:
        model = Deframer(self)
        return lambda beats: length_of(model.process(beats))


_STATE = np.dtype(
    [
        (name, np.int64)
        for name in (
            *("level", "count", "recent", "marker_due"),  # of the stream
            *("open", "inverted", "wrong_bits", "position", "taken", "byte", "repeats"),
        )
    ]
)
_POSITION_MASK = POSITION.high


class Deframer:
    def __init__(self, params: DeframerParams) -> None:
        self.params = params
        self._marker = params.marker_bits
        self._sequence = sequence(params.randomizer, params.frame_length)
        self.reset()

    def reset(self) -> None:
        self._state = np.zeros(1, _STATE)
        self._window = np.zeros_like(self._marker)

    def process(self, beats: LooseBeats) -> Beats:
        p = self.params
        levels = np.array(p.ports.i.integers(beats)["bit"])
        o = p.ports.o.zeros(len(levels))
        given = _deframe(
            levels,
            (o["data"], o["last"], o["cut"], o["inverted"], o["wrong_bits"], o["position"]),
            (self._marker, p.marker_errors, p.flywheel_errors),
            (self._sequence, p.silence_length or -1, p.differential),
            self._window,
            self._state,
        )
        return {name: values[:given].copy() for name, values in o.items()}


@kernel
def _deframe(
    levels: np.ndarray,
    outputs: tuple,
    search: tuple,
    framing: tuple,
    window: np.ndarray,
    state: np.ndarray,
) -> int:
    out_byte, out_last, out_cut, out_inverted, out_wrong_bits, out_position = outputs
    marker, marker_errors, flywheel_errors = search
    randomizer, silence_length, differential = framing
    s, length, given = state[0], len(marker), 0
    for level in levels:
        bit = level ^ s.level if differential else level
        repeats = bit == s.recent >> 7
        s.level, s.count, s.recent = level, s.count + 1, (s.recent << 1 | bit) & 255

        distance = 0
        for n in range(length):
            window[n] = window[n + 1] if n + 1 < length else bit
            distance += window[n] != marker[n]
        inverted, wrong_bits = distance > length // 2, min(distance, length - distance)
        found = s.count >= length and wrong_bits <= marker_errors
        expected = s.count == s.marker_due and inverted == s.inverted
        # Inside a frame a marker is data, unless it is better than the one that began the frame.
        better = found and wrong_bits < s.wrong_bits

        if s.open:
            s.byte = (s.byte << 1 | (bit ^ s.inverted ^ randomizer[s.taken])) & 255
            s.taken += 1
            whole = s.taken == len(randomizer)
            cut = not whole and (better or s.repeats == silence_length)
            s.repeats = s.repeats + 1 if repeats else 0
            if cut or s.taken % 8 == 0:
                out_byte[given], out_last[given], out_cut[given] = s.byte, whole or cut, cut
                out_inverted[given], out_wrong_bits[given] = s.inverted, s.wrong_bits
                out_position[given] = s.position
                given += 1
            s.open = not (whole or cut)
            if whole:
                s.marker_due = s.count + length
        if not s.open and (found or (expected and wrong_bits <= flywheel_errors)):
            s.open, s.taken, s.repeats = 1, 0, 0
            s.inverted, s.wrong_bits = inverted, wrong_bits
            s.position = (s.count - length) & _POSITION_MASK
    return given
