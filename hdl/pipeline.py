"""Parts of pipelines that never stall: registers, delay lines, adder trees and output queues."""

from collections.abc import Sequence
from typing import Any

from amaranth import Array, Module, Mux, Signal, Value, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from .memories import ram_ports

_LONGEST_IN_REGISTERS = 16


def delayed(m: Module, value: Any, clocks: int = 1, *, reset: bool = False) -> Any:
    """``value``, ``clocks`` later. Only control needs ``reset``, which keeps it out of DSPs."""
    for _ in range(clocks):
        register = Signal(value.shape(), name="stage", reset_less=not reset)
        m.d.sync += register.eq(value)
        value = register
    return value


def named(m: Module, value: Value, name: str) -> Signal:
    """``value`` on a wire, for an expression that is used more than once.

    Amaranth copies an expression for each use, and for each slice of it. The copies multiply from
    one stage of logic to the next, while a wire is elaborated once.
    """
    wire = Signal(value.shape(), name=name)
    m.d.comb += wire.eq(value)
    return wire


def delay_line(m: Module, value: Value, depth: int, advance: Value) -> Value:
    """``value`` as it was ``depth`` advances ago, or zero before that. Long lines lie in RAM."""
    if depth > _LONGEST_IN_REGISTERS:
        value, depth = _ram_delay(m, value, depth - 1, advance), 1
    return register_line(m, value, depth, advance)


def register_line(m: Module, value: Value, depth: int, advance: Value) -> Value:
    """A :func:`delay_line` in flip-flops, however long."""
    for _ in range(depth):
        register = Signal(value.shape(), name="line")
        with m.If(advance):
            m.d.sync += register.eq(value)
        value = register
    return value


def _ram_delay(m: Module, value: Value, depth: int, advance: Value) -> Value:
    write, read = ram_ports(m, value.shape(), depth)
    ahead, behind = Signal(range(depth), init=1), Signal(range(depth))
    filled = Signal()  # reset cannot clear a RAM, so its old contents are masked
    m.d.comb += [write.addr.eq(behind), write.data.eq(value), write.en.eq(advance)]
    m.d.comb += [read.addr.eq(ahead), read.en.eq(advance)]
    with m.If(advance):
        m.d.sync += [behind.eq(ahead), ahead.eq(Mux(ahead == depth - 1, 0, ahead + 1))]
        m.d.sync += filled.eq(filled | (ahead == 0))
    return Mux(filled, read.data, 0)


def pick(values: Sequence[Any], index: Value) -> Value:
    return values[0] if len(values) == 1 else Value.cast(Array(values)[index])


def adder_tree(m: Module, terms: Sequence[Value]) -> Value:
    """The full-width sum of ``terms``, ``ceil_log2(len(terms))`` clocks later."""
    while len(terms) > 1:
        pairs = (terms[n : n + 2] for n in range(0, len(terms), 2))
        terms = [delayed(m, pair[0] + pair[1] if len(pair) == 2 else pair[0]) for pair in pairs]
    return terms[0]


def credits(m: Module, *, initial: int, most: int, give: Value, take: Value) -> Value:
    """Whether a count of credits is above zero. Counted from -1, that is one register bit."""
    count = Signal(signed(ceil_log2(most) + 1), init=initial - 1)
    # Both candidates are ready before `take`, which comes late from a handshake, picks one.
    with m.If(give != take):
        m.d.sync += count.eq(count + Mux(give, 1, -1))
    return ~count[-1]


class OutputQueue(wiring.Component):
    """Lets a pipeline run freely in front of a sink that stalls.

    The pipeline starts a beat only while there is ``room``, and says so on ``reserve``. Any number
    of clocks later it gives the result on ``push`` and ``data``. ``in_flight`` is how many beats
    lie between the two at full rate.
    """

    latency = 2
    room: Signal
    reserve: Signal
    push: Signal
    data: Any
    o: Any

    def __init__(self, shape: Any, in_flight: int) -> None:
        self._shape = shape
        self._depth = 1 << ceil_log2(in_flight + self.latency + 1)
        members = {"room": Out(1), "reserve": In(1), "push": In(1), "data": In(shape)}
        super().__init__(members | {"o": Out(stream.Signature(shape))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        depth = self._depth
        write, read = ram_ports(m, self._shape, depth, "ram")
        pop = Signal()
        stored = credits(m, initial=0, most=depth, give=self.push, take=pop)
        freed = delayed(m, pop, reset=True)
        m.d.comb += [
            self.room.eq(credits(m, initial=depth, most=depth, give=freed, take=self.reserve)),
            write.en.eq(self.push),
            write.data.eq(self.data),
            read.en.eq(~self.o.valid | self.o.ready),
            pop.eq(read.en & stored),
            self.o.payload.eq(read.data),
        ]
        with m.If(self.push):
            m.d.sync += write.addr.eq(write.addr + 1)
        with m.If(pop):
            m.d.sync += read.addr.eq(read.addr + 1)
        with m.If(read.en):
            m.d.sync += self.o.valid.eq(stored)
        return m
