"""The soft values of one trellis step, as the blocks of the decoder pass them on."""

from typing import Any

from amaranth import Cat, Const, Value
from amaranth.lib import data

from ...model.viterbi.params import AcsParams
from ..arithmetic.fixed import shape_of


def soft_layout(params: AcsParams) -> data.ArrayLayout:
    """A signed LLR for each code bit: positive for 0, and zero for an erasure."""
    return data.ArrayLayout(shape_of(params.soft), params.convolutional.outputs)


def signed_soft(params: AcsParams, field: Any) -> list[Value]:
    """The values of a core's ``soft`` field. A hard bit 0 becomes +1, and a 1 becomes -1."""
    if params.soft_bits == 1:
        return [Cat(Const(1), bit).as_signed() for bit in field]
    return list(field)
