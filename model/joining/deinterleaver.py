"""The deinterleaver: undoes a block interleaver, or a random one that a seed fixes."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from ..errors import InputError
from ..interleavers import Interleaver, block_interleaver, random_interleaver
from ..ports import Beats, Layout, LooseBeats, Ports
from ..settings import AUTO, convert, setting
from .framing import FrameCutter
from .values import LAST, ValueParams, last_if

MAX_FRAME_VALUES = 2**18


def _default_rows(p: "DeinterleaverParams") -> int:
    if p.frame_values == AUTO:
        return 16
    rows = math.ceil(convert("frame_values", int, p.frame_values) / p.columns)
    return min(max(rows, 1), MAX_FRAME_VALUES)  # a bad length is refused under its own name


@dataclass(frozen=True, kw_only=True)
class DeinterleaverParams(ValueParams):
    core: ClassVar[str] = "deinterleaver"

    interleaver: str = setting("block", "What the sender did", choices=("block", "random"))
    columns: int = setting(
        16, "Values in a row, as the sender writes it (block)", low=1, high=MAX_FRAME_VALUES
    )
    rows: int = setting(
        _default_rows, "Values in a column, as it is sent (block)", low=1, high=MAX_FRAME_VALUES
    )
    frame_values: int = setting(
        lambda p: p.rows * p.columns,
        "Values in a frame; the last row may be short",
        low=2,
        high=MAX_FRAME_VALUES,
    )
    interleaver_seed: int = setting(0, "Fixes the permutation (random)", low=0, high=2**32 - 1)
    framed: bool = setting(False, "The input has `last`, which ends a frame")

    def check(self) -> None:
        super().check()
        rows = math.ceil(self.frame_values / self.columns)
        if self.rows != rows:
            raise InputError(
                f"{self.frame_values} values in {self.columns} columns make {rows} rows, "
                f"not {self.rows}. Set only one of rows and frame_values."
            )

    @cached_property
    def permutation(self) -> Interleaver:
        """The sender's."""
        if self.interleaver == "block":
            return block_interleaver(self.frame_values, self.columns)
        return random_interleaver(self.frame_values, self.interleaver_seed)

    @cached_property
    def ports(self) -> Ports:
        return Ports(
            i=Layout(self.values_field("In the order sent", 1), *last_if(self.framed)),
            o=Layout(self.values_field("In the order before the interleaver", 1), LAST),
        )

    def output_counter(self) -> Callable[[Beats], int]:
        cutter = FrameCutter(self.frame_values)
        return lambda beats: self.frame_values * sum(ends for _, ends in cutter.pieces(beats))


class FloatDeinterleaver:
    def __init__(self, params: DeinterleaverParams) -> None:
        self.params = params
        self.reset()

    def reset(self) -> None:
        self._cutter = FrameCutter(self.params.frame_values)
        self._pieces: list[np.ndarray] = []  # of the frame that has not ended

    def process(self, beats: LooseBeats) -> Beats:
        p, full = self.params, self._complete(beats)
        frames = [np.zeros(0, full["values"].dtype)]
        for piece, ends_frame in self._cutter.pieces(full):
            self._pieces.append(piece.copy())
            if ends_frame:
                received, self._pieces = np.concatenate(self._pieces), []
                erased = np.pad(received, (0, p.frame_values - len(received)))
                frames.append(p.permutation.deinterleave(erased))
        values = np.concatenate(frames)
        last = np.arange(len(values)) % p.frame_values == p.frame_values - 1
        return {"values": values[:, None], "last": last.astype(LAST.format.dtype)}

    def _complete(self, beats: LooseBeats) -> Beats:
        return self.params.ports.i.complete(beats)


class FixedDeinterleaver(FloatDeinterleaver):
    def _complete(self, beats: LooseBeats) -> Beats:
        return self.params.ports.i.integers(beats)
