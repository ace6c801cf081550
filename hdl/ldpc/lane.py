"""One check's arithmetic, an edge a clock. Stages count from the read, as in the datapath."""

from dataclasses import dataclass

from amaranth import Cat, Const, Module, Mux, Signal, Value

from ...model.arithmetic.fixed import round_half_up
from ...model.ldpc.params import FACTOR_BITS, LdpcParams
from ..arithmetic.fixed import saturate
from ..pipeline import delayed, named


@dataclass(frozen=True)
class Edge:
    """Which edge of its check is at stage 5, if ``valid``."""

    valid: Value
    first: Value
    last: Value
    slot: Value


def plus(value: Value, message: Value) -> Value:
    """Messages are in ones' complement, so a negative one carries one in, and ``~`` negates."""
    return (Cat(Const(1, 1), value).as_signed() + Cat(message[-1], message).as_signed())[
        1:
    ].as_signed()


def renewed_total(m: Module, params: LdpcParams, extrinsic: Value, message: Value) -> Value:
    exact = named(m, plus(extrinsic, message), "exact_total")
    return named(m, saturate(exact, params.total_width), "renewed_total")


class CheckNode:
    """Finds the two least extrinsics of a check, and holds them while the next check is read."""

    def __init__(self, m: Module, params: LdpcParams, extrinsic: Value, edge: Edge) -> None:
        """``extrinsic`` comes at stage 4."""
        self._params, largest = params, params.largest_message
        size, negative = delayed(m, _clipped_size(m, extrinsic, largest)), delayed(m, extrinsic[-1])
        least, second = (Signal(len(size), reset_less=True) for _ in range(2))
        weakest, product = Signal.like(edge.slot, reset_less=True), Signal(reset_less=True)
        wins = named(m, edge.first | (size < least), "wins")
        found = (
            Mux(wins, size, least),
            Mux(edge.first, largest, Mux(wins, least, Mux(size < second, size, second))),
            Mux(wins, edge.slot, weakest),
            negative ^ (product & ~edge.first),
        )
        running = (least, second, weakest, product)
        self._held = [Signal.like(each, reset_less=True) for each in running]
        with m.If(edge.valid):
            m.d.sync += [each.eq(value) for each, value in zip(running, found, strict=True)]
        with m.If(edge.last):
            m.d.sync += [each.eq(value) for each, value in zip(self._held, found, strict=True)]

    def message(self, m: Module, slot: Value, extrinsic: Value) -> Value:
        """The message to the edge that ``slot`` named a clock before its ``extrinsic`` comes."""
        least, second, weakest, product = self._held
        least_of_others = named(m, Mux(slot == weakest, second, least), "least_of_others")
        size = delayed(m, self._normalised(least_of_others))
        negative = named(m, delayed(m, product) ^ extrinsic[-1], "negative")
        return named(m, Cat(size ^ negative.replicate(len(size)), negative), "message")

    def _normalised(self, size: Value) -> Value:
        """A truth table for each bit: smaller than adders, and no multiplier is inferred."""
        factor, sizes = self._params.factor_word, range(1 << len(size))
        table = [int(round_half_up(each * factor, FACTOR_BITS)) for each in sizes]
        truths = (sum((table[n] >> bit & 1) << n for n in sizes) for bit in range(len(size)))
        return Cat(Const(truth, len(sizes)).bit_select(size, 1) for truth in truths)


def _clipped_size(m: Module, value: Value, largest: int) -> Value:
    width, negative = largest.bit_length(), value[-1]
    inverted = named(m, value[:-1] ^ negative.replicate(len(value) - 1), "inverted")
    low = named(m, inverted[:width] + negative, "size")
    return Mux(inverted[width:].any() | low[width], largest, low[:width])
