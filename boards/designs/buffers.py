"""The ring buffers between the serial port and a core. A beat is whole bytes, lowest first.

Bytes move at most once in four clocks, which leaves time to register every comparison.
"""

from typing import Any

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...hdl.blocks.memories import Ram
from ...hdl.blocks.stages import registered
from ...model.arithmetic.whole import ceil_div
from ..protocol import BUFFER_BYTES, CRC_BYTES

_CLOCKS_A_BYTE = 4


def bytes_for(width: int) -> int:
    return ceil_div(width, 8)


def _is_full(m: Module, newest: Value, oldest: Value) -> Value:
    """Two clocks late. One place stays empty, so that equal pointers mean an empty ring."""
    occupancy = registered(m, (newest - oldest)[: len(newest)], "occupancy")
    return registered(m, occupancy.all(), "is_full")


def _moves_byte(m: Module, wanted: Value) -> Value:
    """``wanted``, a clock later, and only in one clock of ``_CLOCKS_A_BYTE``."""
    phase = Signal(range(_CLOCKS_A_BYTE))
    m.d.sync += phase.eq(phase + 1)
    return registered(m, wanted & phase.all(), "moves_byte", reset=True)


class Inbox(wiring.Component):
    """Holds a frame's bytes back until it has proved intact, and then gives them as beats.

    Parameters
    ----------
    width : int
        Bits in a beat.
    at_power_up : int
        The payload until the first byte is passed on. Reset does not restore it.

    Members
    -------
    byte : In(8)
    strobe : In(1)
        Stores ``byte``.
    commit : In(1)
        Passes on the bytes stored since the last ``discard``, less their checksum.
    discard : In(1)
        Drops all that is not committed. It must end every frame, and come after any ``commit``.
    overflow : Out(1)
        A byte has found the ring full, and was lost. ``discard`` clears it.
    room : Out(1)
        Committed bytes fill less than half the ring.
    o : Out(stream)

    Reset empties the ring.
    """

    byte: Signal
    strobe: Signal
    commit: Signal
    discard: Signal
    overflow: Signal
    room: Signal
    o: Any

    def __init__(self, width: int, at_power_up: int = 0) -> None:
        self._beat_bytes = bytes_for(width)
        self._at_power_up = at_power_up
        super().__init__(
            {
                "byte": In(8),
                "strobe": In(1),
                "commit": In(1),
                "discard": In(1),
                "overflow": Out(1),
                "room": Out(1),
                "o": Out(stream.Signature(width)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        ring = Ram(m, "ring", 8, BUFFER_BYTES)
        write_address = Signal(range(BUFFER_BYTES))
        committed_end = Signal(range(BUFFER_BYTES))
        read_address = Signal(range(BUFFER_BYTES))

        is_full = _is_full(m, write_address, read_address)
        ring.write(write_address, self.byte, self.strobe)
        with m.If(self.discard):
            m.d.sync += write_address.eq(committed_end)
            m.d.sync += self.overflow.eq(0)
        with m.Elif(self.strobe & is_full):
            m.d.sync += self.overflow.eq(1)
        with m.Elif(self.strobe):
            m.d.sync += write_address.eq(write_address + 1)
        with m.If(self.commit):
            m.d.sync += committed_end.eq(write_address - CRC_BYTES)
        committed_bytes = (committed_end - read_address)[: len(read_address)]
        m.d.sync += self.room.eq(~committed_bytes[-1])

        beat = Signal(8 * self._beat_bytes, init=self._at_power_up, reset_less=True)
        bytes_in_beat = Signal(range(self._beat_bytes))
        has_byte = registered(m, read_address != committed_end, "has_byte", reset=True)
        oldest_byte = ring.read_registered(read_address, "oldest_byte")
        moves_byte = _moves_byte(m, has_byte & ~self.o.valid)
        m.d.comb += self.o.payload.eq(beat)
        with m.If(self.o.ready):
            m.d.sync += self.o.valid.eq(0)
        with m.If(moves_byte):
            m.d.sync += beat.eq(Cat(beat[8:], oldest_byte))
            m.d.sync += read_address.eq(read_address + 1)
            m.d.sync += bytes_in_beat.eq(bytes_in_beat + 1)
            with m.If(bytes_in_beat == self._beat_bytes - 1):
                m.d.sync += bytes_in_beat.eq(0)
                m.d.sync += self.o.valid.eq(1)
        return m


class Outbox(wiring.Component):
    """Stores beats as bytes, and keeps each reply's until the host has it, to be read again.

    Parameters
    ----------
    width : int
        Bits in a beat.

    Members
    -------
    i : In(stream)
        Waits while the ring is full.
    acknowledge : In(1)
        Drops the reply. All bytes that came since it was made are the next.
    rewind : In(1)
        Goes to the reply's first byte.
    step : In(1)
        Goes to the next byte.
    byte : Out(8)
        Follows ``rewind`` and ``step`` within three clocks.
    more : Out(1)
        So does this: ``byte`` is still within the reply.

    Reset empties the ring.
    """

    i: Any
    acknowledge: Signal
    rewind: Signal
    step: Signal
    byte: Signal
    more: Signal

    def __init__(self, width: int) -> None:
        self._beat_bytes = bytes_for(width)
        super().__init__(
            {
                "i": In(stream.Signature(width)),
                "acknowledge": In(1),
                "rewind": In(1),
                "step": In(1),
                "byte": Out(8),
                "more": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        ring = Ram(m, "ring", 8, BUFFER_BYTES)
        write_address = Signal(range(BUFFER_BYTES))
        reply_start = Signal(range(BUFFER_BYTES))
        reply_end = Signal(range(BUFFER_BYTES))
        read_address = Signal(range(BUFFER_BYTES))

        beat = Signal(8 * self._beat_bytes, reset_less=True)
        beat_is_empty = Signal(init=1)
        bytes_stored = Signal(range(self._beat_bytes))
        moves_byte = _moves_byte(m, ~beat_is_empty & ~_is_full(m, write_address, reply_start))
        ring.write(write_address, beat[:8], moves_byte)
        m.d.comb += self.i.ready.eq(beat_is_empty)
        with m.If(beat_is_empty):
            m.d.sync += beat.eq(self.i.payload)
            m.d.sync += bytes_stored.eq(0)
            m.d.sync += beat_is_empty.eq(~self.i.valid)
        with m.Elif(moves_byte):
            m.d.sync += beat.eq(beat[8:])
            m.d.sync += bytes_stored.eq(bytes_stored + 1)
            m.d.sync += write_address.eq(write_address + 1)
            m.d.sync += beat_is_empty.eq(bytes_stored == self._beat_bytes - 1)

        with m.If(self.acknowledge):
            m.d.sync += reply_start.eq(reply_end)
            m.d.sync += reply_end.eq(write_address)
        with m.If(self.rewind):
            m.d.sync += read_address.eq(reply_start)
        with m.Elif(self.step):
            m.d.sync += read_address.eq(read_address + 1)
        m.d.sync += self.byte.eq(ring.read(read_address, "byte_from_ram"))
        m.d.sync += self.more.eq(read_address != reply_end)
        return m
