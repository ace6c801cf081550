"""The regrouper: the same values, in beats of another size and in frames."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from ..errors import InputError
from ..ports import Beats, Field, Layout, LooseBeats, Ports, counter, length_of
from ..settings import setting
from .framing import FrameCutter
from .values import LAST, ValueParams, count_setting, last_if


@dataclass(frozen=True, kw_only=True)
class RegrouperParams(ValueParams):
    core: ClassVar[str] = "regrouper"

    in_count: int = count_setting(4, "Values in a beat that comes in")
    out_count: int = count_setting(3, "Values in a beat that goes out")
    framed: bool = setting(False, "The input has `last`, which ends a frame")
    frame_values: int = setting(
        0, "Values after which a frame ends; 0 for no limit", low=0, high=2**24
    )
    padded: bool = setting(
        lambda p: p.framed, "A frame begins with a new beat: what is left before that is dropped"
    )

    def check(self) -> None:
        super().check()
        if self.framed and not self.padded:
            raise InputError("After `last` a frame always begins with a new beat. Use padded=true.")
        if self.padded and not self.gives_frames:
            raise InputError("padded=true needs frames. Set frame_values, or framed=true.")

    @property
    def gives_frames(self) -> bool:
        return self.framed or self.frame_values > 0

    @cached_property
    def ports(self) -> Ports:
        empty = "How many places at the end of this beat are filled with 0"
        ends = (Field("unused", counter(self.out_count - 1), empty), LAST)
        return Ports(
            i=Layout(self.values_field("The oldest first", self.in_count), *last_if(self.framed)),
            o=Layout(
                self.values_field("The same, in the same order", self.out_count),
                *(ends if self.gives_frames else ()),
            ),
        )

    def output_counter(self) -> Callable[[Beats], int]:
        model = FloatRegrouper(self)
        return lambda beats: length_of(model.process(beats))


class FloatRegrouper:
    def __init__(self, params: RegrouperParams) -> None:
        self.params = params
        self.reset()

    def reset(self) -> None:
        p = self.params
        self._cutter = FrameCutter(p.frame_values, p.padded)
        self._waiting = np.zeros(0, p.value.dtype)  # too few for a beat

    def process(self, beats: LooseBeats) -> Beats:
        p = self.params
        runs, length = [self._waiting], len(self._waiting)
        unused_by_last_beat = {}
        for piece, ends_frame in self._cutter.pieces(self._complete(beats)):
            runs.append(piece)
            length += len(piece)
            if ends_frame:
                unused = -length % p.out_count
                runs.append(np.zeros(unused, piece.dtype))
                length += unused
                unused_by_last_beat[length // p.out_count - 1] = unused
        whole, self._waiting = np.split(np.concatenate(runs), [length - length % p.out_count])
        out = p.ports.o.zeros(length // p.out_count) | {"values": whole.reshape(-1, p.out_count)}
        for beat, unused in unused_by_last_beat.items():
            out["unused"][beat], out["last"][beat] = unused, 1
        return out

    def _complete(self, beats: LooseBeats) -> Beats:
        return self.params.ports.i.complete(beats)


class FixedRegrouper(FloatRegrouper):
    def _complete(self, beats: LooseBeats) -> Beats:
        return self.params.ports.i.integers(beats)
