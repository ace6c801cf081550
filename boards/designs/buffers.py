"""The rings of bytes between the serial port and a core. A beat is whole bytes, lowest first.

Bytes move at most once in four clocks, which leaves time to register every comparison.
"""

from typing import Any

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...hdl.memories import ram_ports
from ...hdl.pipeline import delayed
from ...model.arithmetic.whole import ceil_div
from ..protocol import BUFFER_BYTES, CRC_BYTES


def bytes_for(width: int) -> int:
    return ceil_div(width, 8)


def _pointer(name: str) -> Signal:
    return Signal(range(BUFFER_BYTES), name=name)


def _full(m: Module, head: Value, tail: Value) -> Value:
    """Two clocks late. One place stays empty, so that equal pointers mean an empty ring."""
    return delayed(m, delayed(m, (head - tail)[: len(head)]).all())


def _paced(m: Module, wanted: Value) -> Value:
    phase = Signal(2)
    m.d.sync += phase.eq(phase + 1)
    return delayed(m, wanted & phase.all(), reset=True)


class Inbox(wiring.Component):
    """Holds a frame's bytes back until ``commit``, which drops their checksum, or ``discard``.

    Until the first byte is passed on, the payload is ``at_power_up``.
    """

    byte: Signal
    strobe: Signal
    commit: Signal
    discard: Signal
    overflow: Signal
    room: Signal
    o: Any

    def __init__(self, width: int, at_power_up: int = 0) -> None:
        self._bytes, self._at_power_up = bytes_for(width), at_power_up
        super().__init__(
            {name: In(1) for name in ("strobe", "commit", "discard")}
            | {"byte": In(8), "overflow": Out(1), "room": Out(1), "o": Out(stream.Signature(width))}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        write, read = ram_ports(m, 8, BUFFER_BYTES, "ring")
        head, committed, tail = _pointer("head"), _pointer("committed"), _pointer("tail")
        full = _full(m, head, tail)
        m.d.comb += [write.addr.eq(head), write.data.eq(self.byte), write.en.eq(self.strobe)]
        with m.If(self.discard):
            m.d.sync += [head.eq(committed), self.overflow.eq(0)]
        with m.Elif(self.strobe & full):
            m.d.sync += self.overflow.eq(1)
        with m.Elif(self.strobe):
            m.d.sync += head.eq(head + 1)
        with m.If(self.commit):
            m.d.sync += committed.eq(head - CRC_BYTES)
        m.d.sync += self.room.eq(~(committed - tail)[len(tail) - 1])

        beat = Signal(8 * self._bytes, init=self._at_power_up, reset_less=True)
        count = Signal(range(self._bytes))
        take = _paced(m, delayed(m, tail != committed, reset=True) & ~self.o.valid)
        byte = delayed(m, read.data)
        m.d.comb += [read.addr.eq(tail), self.o.payload.eq(beat)]
        with m.If(self.o.ready):
            m.d.sync += self.o.valid.eq(0)
        with m.If(take):
            m.d.sync += [beat.eq(Cat(beat[8:], byte)), tail.eq(tail + 1), count.eq(count + 1)]
            with m.If(count == self._bytes - 1):
                m.d.sync += [count.eq(0), self.o.valid.eq(1)]
        return m


class Outbox(wiring.Component):
    """Keeps one reply's bytes until ``acknowledge``, when all that came since make the next.

    ``rewind`` goes to the reply's first byte, and ``step`` on. ``byte`` and ``more`` follow within
    three clocks.
    """

    i: Any
    acknowledge: Signal
    rewind: Signal
    step: Signal
    byte: Signal
    more: Signal

    def __init__(self, width: int) -> None:
        self._bytes = bytes_for(width)
        super().__init__(
            {name: In(1) for name in ("acknowledge", "rewind", "step")}
            | {"i": In(stream.Signature(width)), "byte": Out(8), "more": Out(1)}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        write, read = ram_ports(m, 8, BUFFER_BYTES, "ring")
        head, start, stop, cursor = map(_pointer, ("head", "start", "stop", "cursor"))
        beat, count = Signal(8 * self._bytes, reset_less=True), Signal(range(self._bytes))
        empty = Signal(init=1)
        put = _paced(m, ~empty & ~_full(m, head, start))
        m.d.comb += [self.i.ready.eq(empty), write.addr.eq(head), write.data.eq(beat[:8])]
        m.d.comb += [write.en.eq(put), read.addr.eq(cursor)]
        with m.If(empty):
            m.d.sync += [beat.eq(self.i.payload), count.eq(0), empty.eq(~self.i.valid)]
        with m.Elif(put):
            m.d.sync += [beat.eq(beat[8:]), count.eq(count + 1), head.eq(head + 1)]
            m.d.sync += empty.eq(count == self._bytes - 1)

        with m.If(self.acknowledge):
            m.d.sync += [start.eq(stop), stop.eq(head)]
        with m.If(self.rewind):
            m.d.sync += cursor.eq(start)
        with m.Elif(self.step):
            m.d.sync += cursor.eq(cursor + 1)
        m.d.sync += [self.byte.eq(read.data), self.more.eq(cursor != stop)]
        return m
