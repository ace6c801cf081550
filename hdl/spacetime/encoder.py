"""The space-time encoder: a block's bits in, and one slot's levels out each clock."""

from collections.abc import Sequence
from typing import Any

from amaranth import Cat, Const, Module, Signal, Value

from ...model.spacetime.encoder import encoder_ports
from ...model.spacetime.params import BlockParams
from ..blocks.tables import pick
from ..stream import Core


def code_matrix(params: BlockParams, bits: Value) -> list[list[tuple[Value, Value]]]:
    """The real and imaginary level of each slot and antenna. ``bits[0]`` is sent first."""
    modulation, design = params.constellation, params.design

    def level(entry: int, rail: int, conjugated: bool) -> Value:
        if rail >= modulation.rails:
            return Const(0, modulation.rail_bits + 1).as_signed()
        start = (abs(entry) - 1) * modulation.bits + rail * modulation.rail_bits
        sign, *rest = (bits[start + n] for n in range(modulation.rail_bits))
        # A Gray label's first bit is its sign, so negation is one inverter.
        return _level_of([~sign if (entry < 0) != conjugated else sign, *rest])

    return [
        [(level(entry, 0, False), level(entry, 1, conjugated)) for entry in row]
        for row, conjugated in zip(design.rows, design.conjugated, strict=True)
    ]


def _level_of(label: Sequence[Value]) -> Value:
    """The odd integer that has this Gray label, given first bit first."""
    from_top = [Cat(label[: n + 1]).xor() for n in range(1, len(label))]
    return Cat(Const(1, 1), *(~bit for bit in from_top[::-1]), label[0]).as_signed()


class SpaceTimeEncoder(Core):
    """Sends the code matrix of a block, one slot a clock.

    Parameters
    ----------
    params : BlockParams

    Members
    -------
    i : In(stream)
        A block's ``bits``. It is read where the stream holds it, and accepted with its last slot.
    o : Out(stream)
        A slot's ``levels``: odd integers, by antenna, then real and imaginary. ``last`` with the
        final slot. The first comes a clock after the block is offered.

    Reset drops the slot on ``o``, and starts again from the first.
    """

    def __init__(self, params: BlockParams) -> None:
        self.params = params
        super().__init__(encoder_ports(params))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        rows = [Cat(row) for row in code_matrix(self.params, self.i.payload.bits.as_value())]
        slot = Signal(range(len(rows)))
        last = slot == len(rows) - 1
        output_free = self.o.ready | ~self.o.valid
        m.d.comb += self.i.ready.eq(output_free & last)
        with m.If(output_free):
            m.d.sync += self.o.valid.eq(self.i.valid)
            m.d.sync += self.o.payload.levels.eq(pick(rows, slot))
            m.d.sync += self.o.payload.last.eq(last)
            m.d.sync += slot.eq(slot + self.i.valid)  # the slots are a power of two, so this wraps
        return m
