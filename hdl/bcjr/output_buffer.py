"""Puts the results, which come last step first within each window, back in order."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..blocks.memories import Ram
from ..blocks.stages import Stage, carried

RESULT = Stage("result")
STORE = RESULT.then("store")

# Three windows and the decoder's pipeline are in flight at full rate.
_WINDOWS_IN_RING = 4
_FEWEST_PLACES = 128
# `reserve` and `room` lag the schedule by a few clocks, for which these places are kept.
_SPARE_PLACES = 8


class OutputBuffer(wiring.Component):
    """A ring in RAM. A step is given its place as it enters the decoder, and a window goes out once
    all its results are in theirs.

    Parameters
    ----------
    shape
        Of a result.
    window : int

    Members
    -------
    room : Out(1)
        Places can be reserved for a whole further window.
    reserve : In(1)
    reserved_address : Out(range(depth))
        Takes the next place.
    write : In(1)
    write_address : In(range(depth))
    result : In(shape)
    closes_window, opens_window : In(1)
        The result is that of its window's last step, which comes first, or of its first step.
    o : Out(stream.Signature(shape))
        One a clock, from three clocks after the result that makes its window whole.

    Reset empties the ring.
    """

    room: Signal
    reserve: Signal
    reserved_address: Signal
    write: Signal
    write_address: Signal
    result: Any
    closes_window: Signal
    opens_window: Signal
    o: Any

    def __init__(self, shape: Any, window: int) -> None:
        self._window = window
        self.depth = max(_WINDOWS_IN_RING * window, _FEWEST_PLACES)
        super().__init__(
            {
                "room": Out(1),
                "reserve": In(1),
                "reserved_address": Out(range(self.depth)),
                "write": In(1),
                "write_address": In(range(self.depth)),
                "result": In(shape),
                "closes_window": In(1),
                "opens_window": In(1),
                "o": Out(stream.Signature(shape)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        read_address = Signal(range(self.depth))
        readable_end = Signal(range(self.depth))  # past the newest window that is whole
        filling_end = Signal(range(self.depth))  # past the window whose results are coming

        with m.If(self.reserve):
            m.d.sync += self.reserved_address.eq(self.reserved_address + 1)
        places_in_use = (self.reserved_address - read_address)[: len(read_address)]
        m.d.sync += self.room.eq(places_in_use < self.depth - self._window - _SPARE_PLACES)

        write = carried(m, self.write, "write", RESULT, STORE, reset=True)
        address = carried(m, self.write_address, "address", RESULT, STORE)
        opens_window = carried(m, self.opens_window, "opens_window", RESULT, STORE)
        ram = Ram(m, "results", self.result.shape(), self.depth)
        ram.write(address, carried(m, self.result, "result", RESULT, STORE), write)
        with m.If(self.write & self.closes_window):
            m.d.sync += filling_end.eq(self.write_address + 1)
        with m.If(write & opens_window):
            m.d.sync += readable_end.eq(filling_end)

        advance = ~self.o.valid | self.o.ready
        any_readable = read_address != readable_end
        m.d.comb += self.o.payload.eq(ram.read(read_address, "oldest", advance))
        with m.If(advance):
            m.d.sync += self.o.valid.eq(any_readable)
            with m.If(any_readable):
                m.d.sync += read_address.eq(read_address + 1)
        return m
