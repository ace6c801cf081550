"""The deinterleaver: a frame is written to its places in one bank while the other is read."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import Out

from ...model.joining.deinterleaver import DeinterleaverParams
from ..blocks.counters import counted
from ..blocks.memories import Ram, rom
from ..blocks.stalling import StallingPipeline, last_of
from ..stream import Core


class _Places(wiring.Component):
    """Where each value of a frame belongs, in the order of arrival, frame after frame.

    Members
    -------
    o : Out(stream)
        ``place``, and ``last`` with a frame's final one. Gives one a clock.
    """

    o: Any

    def __init__(self, params: DeinterleaverParams) -> None:
        self.params = params
        layout = data.StructLayout({"place": range(params.frame_values), "last": 1})
        super().__init__({"o": Out(stream.Signature(layout))})


class BlockPlaces(_Places):
    """Counts down each column in turn. Always valid."""

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        length = self.params.frame_values
        columns = min(self.params.columns, length)
        place = Signal(range(length))
        next_column = Signal(range(columns + 1), init=1)
        # How far the place below lies past the frame: negative until the column ends.
        overrun = Signal(range(-length, columns), init=columns - length)
        _, is_last = counted(m, "arrival", length, self.o.ready)
        m.d.comb += [
            self.o.valid.eq(1),
            self.o.payload.place.eq(place),
            self.o.payload.last.eq(is_last),
        ]
        with m.If(self.o.ready):
            with m.If(is_last):
                m.d.sync += [each.eq(each.init) for each in (place, next_column, overrun)]
            with m.Elif(overrun[-1]):
                m.d.sync += place.eq(place + columns)
                m.d.sync += overrun.eq(overrun + columns)
            with m.Else():
                m.d.sync += place.eq(next_column)
                m.d.sync += overrun.eq(next_column + (columns - length))
                m.d.sync += next_column.eq(next_column + 1)
        return m


class TablePlaces(_Places):
    """Reads the permutation from a ROM. Valid three clocks after reset."""

    def elaborate(self, platform: Any) -> Module:
        m, p = Module(), self.params
        stages = StallingPipeline(m, Value.cast(1), self.o)
        index, is_last = counted(m, "arrival", p.frame_values, stages.advance)
        order = p.permutation.order.tolist()
        place = rom(m, "permutation", range(p.frame_values), order, index, stages.advance)
        read = stages.stage("read", last=is_last)
        # Block RAM is slow to give its word, so that goes straight into a register.
        fetched = stages.stage("fetch", place=place, last=read.last)
        stages.finish(place=fetched.place, last=fetched.last)
        return m


class Deinterleaver(Core):
    """Gives each frame of ``frame_values`` values in the order it had before the interleaver.

    Takes and gives a value a clock, with no gap between frames. A frame begins to go out four
    clocks after its final value came in. The RAM holds two frames; reset forgets both.

    Members
    -------
    i : In(stream)
        ``values``: one. If ``framed``, ``last``: a frame that it ends early is filled with zeros,
        a clock each, and the surplus of a frame that it ends late is dropped.
    o : Out(stream)
        ``values``: one. ``last`` with a frame's final value.
    """

    def __init__(self, params: DeinterleaverParams) -> None:
        self.params = params
        super().__init__(params.ports)

    def elaborate(self, platform: Any) -> Module:
        m, p = Module(), self.params
        banks = Ram(m, "banks", p.width, 2 * p.frame_values, collides=False)
        stored_frames = Signal(range(3))
        filled = self._write(m, banks, has_room=~stored_frames[1])
        emptied = self._read(m, banks, has_frame=stored_frames.any())
        with m.If(filled & ~emptied):
            m.d.sync += stored_frames.eq(Mux(stored_frames[0], 2, 1))
        with m.If(emptied & ~filled):
            m.d.sync += stored_frames.eq(stored_frames >> 1)
        return m

    def _write(self, m: Module, banks: Ram, has_room: Value) -> Value:
        """Store the input. The result is high in the clock that completes a frame."""
        p = self.params
        m.submodules.places = places = (BlockPlaces if p.interleaver == "block" else TablePlaces)(p)
        write_bank = Signal()
        erasing = Signal()  # the frame has ended early
        dropping = Signal()  # the frame is complete, but has not ended
        can_write = has_room & places.o.valid
        m.d.comb += self.i.ready.eq(dropping | (can_write & ~erasing))
        m.d.comb += places.o.ready.eq(has_room & (erasing | (self.i.valid & ~dropping)))
        writes = places.o.valid & places.o.ready
        value = Mux(erasing, 0, self.i.payload["values"][0])
        banks.write(Cat(write_bank, places.o.payload.place), value, writes)
        completes = places.o.payload.last
        with m.If(writes & completes):
            m.d.sync += write_bank.eq(~write_bank)
        if p.framed:
            has_ended = erasing | last_of(self.i.payload)
            with m.If(writes):
                m.d.sync += erasing.eq(has_ended & ~completes)
                m.d.sync += dropping.eq(completes & ~has_ended)
            with m.Elif(self.i.valid & has_ended):
                m.d.sync += dropping.eq(0)
        return writes & completes

    def _read(self, m: Module, banks: Ram, has_frame: Value) -> Value:
        """Give the output. The result is high in the clock that reads a frame's final value."""
        stages = StallingPipeline(m, has_frame, self.o)
        reads = has_frame & stages.advance
        read_bank = Signal()
        place, is_last = counted(m, "departure", self.params.frame_values, reads)
        value = banks.read(Cat(read_bank, place), "stored_value", stages.advance)
        with m.If(reads & is_last):
            m.d.sync += read_bank.eq(~read_bank)
        read = stages.stage("read", last=is_last)
        # Block RAM is slow to give its word, so that goes straight into a register.
        fetched = stages.stage("fetch", value=value, last=read.last)
        stages.finish(values=fetched.value, last=fetched.last)
        return reads & is_last
