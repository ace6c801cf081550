"""The min-sum arithmetic of one check, an edge a clock."""

import functools
from typing import Any

from amaranth import Cat, Module, Mux, Shape, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...model.arithmetic.fixed import round_half_up
from ...model.ldpc.params import FACTOR_BITS, LdpcParams
from ..arithmetic.fixed import add_with_carry, saturate
from ..blocks.stages import carried, registered, wire
from ..blocks.tables import lookup_by_bit
from .stages import EXTRINSIC, MAGNITUDE, UPDATE, WRITE


def edge_layout(slot_bits: int) -> data.StructLayout:
    """An edge's place among those of its check. ``last`` is high only with ``valid``."""
    return data.StructLayout({"valid": 1, "first": 1, "last": 1, "slot": slot_bits})


def extrinsic_shape(params: LdpcParams) -> Shape:
    """Holds any total less any message."""
    return signed(max(params.total_width, params.message_width) + 1)


class Lane(wiring.Component):
    """Reads the edges of one check while it writes those of the check before, one a clock each.

    For each edge ``i``, with ``j`` running over the check's other edges::

        extrinsic[i] = total[i] - message[i]
        message[i]   = factor * product(sign(extrinsic[j])) * min(abs(extrinsic[j]))
        total[i]     = extrinsic[i] + message[i]

    Only the two least sizes are kept: the edge with the least gets the second, and all others get
    the least. Messages are in ones' complement, so that negating one takes no adder.

    Parameters
    ----------
    params : LdpcParams
    slot_bits : int
        Enough to count the edges of any check.

    Members
    -------
    read_total : In(signed(total_width))
    read_message : In(signed(message_width))
        Both at ``ROTATED``.
    read_extrinsic : Out(extrinsic_shape)
        At ``EXTRINSIC``.
    read_edge : In(edge_layout)
        At ``MAGNITUDE``.
    write_slot : In(slot_bits)
        At ``WRITE``: an edge of the latest check whose last edge has reached ``MINIMA``.
    write_extrinsic : In(extrinsic_shape)
        At ``UPDATE``: what ``read_extrinsic`` was for that edge.
    write_message : Out(signed(message_width))
    write_total : Out(signed(total_width))
        Both at ``UPDATE``.

    Sizes saturate at the largest message, and totals at their width. Nothing is reset: a check's
    first edge starts it afresh.
    """

    read_total: Signal
    read_message: Signal
    read_extrinsic: Signal
    read_edge: Any
    write_slot: Signal
    write_extrinsic: Signal
    write_message: Signal
    write_total: Signal

    def __init__(self, params: LdpcParams, slot_bits: int) -> None:
        self.params = params
        super().__init__(
            {
                "read_total": In(signed(params.total_width)),
                "read_message": In(signed(params.message_width)),
                "read_extrinsic": Out(extrinsic_shape(params)),
                "read_edge": In(edge_layout(slot_bits)),
                "write_slot": In(slot_bits),
                "write_extrinsic": In(extrinsic_shape(params)),
                "write_message": Out(signed(params.message_width)),
                "write_total": Out(signed(params.total_width)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        p = self.params
        extrinsic = registered(m, _plus(self.read_total, ~self.read_message), "extrinsic")
        m.d.comb += self.read_extrinsic.eq(extrinsic)
        size = registered(m, _clipped_size(m, extrinsic, p.largest_message), "size")
        negative = carried(m, extrinsic[-1], "negative", EXTRINSIC, MAGNITUDE)

        check = self._whole_check(m, size, negative)
        m.d.comb += self.write_message.eq(self._new_message(m, check))
        exact_total = wire(m, _plus(self.write_extrinsic, self.write_message), "exact_total")
        m.d.comb += self.write_total.eq(saturate(exact_total, p.total_width))
        return m

    def _whole_check(self, m: Module, size: Value, negative: Value) -> Any:
        """The minima and sign of a check, held from its last edge until that of the next check."""
        edge = self.read_edge
        layout = data.StructLayout(
            {
                "min1": len(size),
                "min2": len(size),
                "min1_slot": len(edge.slot),
                "sign_product": 1,
            }
        )
        so_far: Any = Signal(layout, reset_less=True)
        updated: Any = Signal(layout)
        is_least = wire(m, edge.first | (size < so_far.min1), "is_least")
        min2 = Mux(is_least, so_far.min1, Mux(size < so_far.min2, size, so_far.min2))
        m.d.comb += updated.min1.eq(Mux(is_least, size, so_far.min1))
        m.d.comb += updated.min2.eq(Mux(edge.first, self.params.largest_message, min2))
        m.d.comb += updated.min1_slot.eq(Mux(is_least, edge.slot, so_far.min1_slot))
        m.d.comb += updated.sign_product.eq(negative ^ (so_far.sign_product & ~edge.first))

        whole_check = Signal(layout, reset_less=True)
        with m.If(edge.valid):
            m.d.sync += so_far.eq(updated)
        with m.If(edge.last):
            m.d.sync += whole_check.eq(updated)
        return whole_check

    def _new_message(self, m: Module, check: Any) -> Value:
        is_least = self.write_slot == check.min1_slot
        least_of_others = wire(m, Mux(is_least, check.min2, check.min1), "least_of_others")
        # A table is smaller than adders, and no multiplier is inferred.
        table = _normalised_sizes(self.params.factor_word, self.params.largest_message)
        normalised = lookup_by_bit(least_of_others, table, len(least_of_others))
        size = registered(m, normalised, "message_size")
        sign_product = carried(m, check.sign_product, "sign_product", WRITE, UPDATE)
        negative = wire(m, sign_product ^ self.write_extrinsic[-1], "message_negative")
        return Cat(size ^ negative.replicate(len(size)), negative)


def _plus(value: Value, message: Value) -> Value:
    """``value + message``. In ones' complement a negative message is one short, so it carries."""
    return add_with_carry(value, message, message[-1])


def _clipped_size(m: Module, value: Value, largest: int) -> Value:
    """``min(abs(value), largest)``, with an adder no wider than ``largest``, which is all ones."""
    width = largest.bit_length()
    negative = value[-1]
    inverted = wire(m, value[:-1] ^ negative.replicate(len(value) - 1), "inverted")
    low_bits = wire(m, inverted[:width] + negative, "low_bits")
    return Mux(inverted[width:].any() | low_bits[width], largest, low_bits[:width])


@functools.cache
def _normalised_sizes(factor_word: int, largest: int) -> tuple[int, ...]:
    """Each size up to ``largest`` times the factor, to nearest, ties up."""
    return tuple(int(round_half_up(size * factor_word, FACTOR_BITS)) for size in range(largest + 1))
