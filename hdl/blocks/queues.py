"""Flow control by credits, for pipelines that cannot stall."""

from typing import Any

from amaranth import Module, Mux, Signal, Value, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from .memories import Ram
from .stages import registered


def has_credit(m: Module, name: str, *, initial: int, most: int, give: Value, take: Value) -> Value:
    """Whether a count of credits is above zero. Counted from -1, that is one register bit."""
    count = Signal(signed(ceil_log2(most) + 1), name=f"{name}_minus_one", init=initial - 1)
    # Both candidates are ready before `take`, which comes late from a handshake, picks one.
    with m.If(give != take):
        m.d.sync += count.eq(count + Mux(give, 1, -1))
    return ~count[-1]


class OutputQueue(wiring.Component):
    """Lets a pipeline run freely in front of a sink that stalls.

    Parameters
    ----------
    shape
        Of a result.
    in_flight : int
        How many beats lie between ``reserve`` and ``push`` at full rate.
    compact : bool
        Tell synthesis that no word is used in the clock of its writing, which saves logic cells.

    Members
    -------
    room : Out(1)
        The pipeline may start a beat in this clock.
    reserve : In(1)
        It starts one, and a place is kept for its result.
    push : In(1)
        Any number of clocks later: the result is on ``data``.
    data : In(shape)
    o : Out(stream)
        The results in order, ``latency`` clocks after their ``push`` unless stalled.

    Reset empties the queue.
    """

    latency = 2
    room: Signal
    reserve: Signal
    push: Signal
    data: Any
    o: Any

    def __init__(self, shape: Any, in_flight: int, *, compact: bool = False) -> None:
        self._compact = compact
        self._shape = shape
        self._depth = 1 << ceil_log2(in_flight + self.latency + 1)
        super().__init__(
            {
                "room": Out(1),
                "reserve": In(1),
                "push": In(1),
                "data": In(shape),
                "o": Out(stream.Signature(shape)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        depth = self._depth
        write_address = Signal(range(depth))
        read_address = Signal(range(depth))
        output_valid = Signal()
        output_free = ~output_valid | self.o.ready
        pop = Signal()

        any_stored = has_credit(m, "stored", initial=0, most=depth, give=self.push, take=pop)
        popped = registered(m, pop, "popped", reset=True)
        any_free = has_credit(m, "free", initial=depth, most=depth, give=popped, take=self.reserve)
        ram = Ram(m, "results", self._shape, depth, collides=not self._compact)
        ram.write(write_address, self.data, self.push)
        m.d.comb += self.room.eq(any_free)
        m.d.comb += pop.eq(output_free & any_stored)
        m.d.comb += self.o.payload.eq(ram.read(read_address, "oldest", output_free))
        m.d.comb += self.o.valid.eq(output_valid)

        with m.If(self.push):
            m.d.sync += write_address.eq(write_address + 1)
        with m.If(pop):
            m.d.sync += read_address.eq(read_address + 1)
        with m.If(output_free):
            m.d.sync += output_valid.eq(any_stored)
        return m
