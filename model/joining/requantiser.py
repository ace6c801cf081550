"""The requantiser: values from one fixed-point format to another."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from ..arithmetic.fixed import Format, round_half_even, saturate, saturate_symmetric
from ..core import CoreParams
from ..ports import Beats, Field, Layout, LooseBeats, Ports
from ..settings import setting
from ..viterbi.params import HardBit
from .values import MAX_WIDTH, count_setting, fraction_setting, last_if


@dataclass(frozen=True, kw_only=True)
class RequantiserParams(CoreParams):
    core: ClassVar[str] = "requantiser"

    count: int = count_setting(1, "Values in a beat")
    in_width: int = setting(8, "Bits of a value that comes in", low=2, high=MAX_WIDTH)
    in_fraction: int = fraction_setting(3, "Of them, bits after the point")
    out_width: int = setting(
        4, "Bits of a value that goes out; 1 is a hard bit", low=1, high=MAX_WIDTH
    )
    out_fraction: int = fraction_setting(0, "Of them, bits after the point")
    symmetric: bool = setting(True, "Never give the most negative word, as LLRs require")
    gain_exponent: int = setting(0, "The gain is 2 to this power", low=-32, high=32)
    framed: bool = setting(False, "Pass `last` on")

    @property
    def is_hard(self) -> bool:
        return self.out_width == 1

    @property
    def incoming(self) -> Format:
        return Format(self.in_width, self.in_fraction)

    @property
    def outgoing(self) -> Format:
        if self.is_hard:
            return HardBit(1, signed=False)
        return Format(self.out_width, self.out_fraction, symmetric=self.symmetric)

    @property
    def shift(self) -> int:
        """Bits rounded off; if negative, zeros appended. A longer shift would change nothing."""
        shift = self.in_fraction - self.out_fraction - self.gain_exponent
        return min(max(shift, 1 - self.out_width), self.in_width)

    @cached_property
    def ports(self) -> Ports:
        result = "1 for a negative value" if self.is_hard else "Scaled, rounded and saturated"
        return Ports(
            i=Layout(
                Field("values", self.incoming, "Any signed values", self.count, real=True),
                *last_if(self.framed),
            ),
            o=Layout(
                Field("values", self.outgoing, result, self.count, real=True),
                *last_if(self.framed),
            ),
        )


class FloatRequantiser:
    """Applies the gain, and neither rounds nor saturates."""

    def __init__(self, params: RequantiserParams) -> None:
        self.params = params

    def reset(self) -> None:
        """There is no state."""

    def process(self, beats: LooseBeats) -> Beats:
        full = self.params.ports.i.complete(beats)
        return full | {"values": full["values"] * 2.0**self.params.gain_exponent}


class FixedRequantiser(FloatRequantiser):
    def process(self, beats: LooseBeats) -> Beats:
        p = self.params
        full = p.ports.i.integers(beats)
        values = full["values"].astype(np.int64)
        if p.is_hard:
            words = values < 0
        else:
            clip = saturate_symmetric if p.symmetric else saturate
            words = clip(round_half_even(values, p.shift), p.out_width)
        return full | {"values": words.astype(p.outgoing.dtype)}
