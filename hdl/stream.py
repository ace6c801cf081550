"""Streams with a core's payloads, and the base class of cores."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..model.core import CoreParams
from ..model.ports import Layout, Ports
from .arithmetic.fixed import shape_of


def payload(layout: Layout) -> data.StructLayout:
    return data.StructLayout(
        {
            f.name: data.ArrayLayout(shape_of(f.format), f.count) if f.count else shape_of(f.format)
            for f in layout.fields
        }
    )


class Core(wiring.Component):
    """A component with one stream in, ``i``, and one out, ``o``.

    ``valid`` never waits for ``ready``, a stalled output holds still, results depend only on the
    order of accepted beats, and reset restores the initial state.
    """

    i: Any
    o: Any
    latency: int | None = None  # clocks from a beat's acceptance to its output, where constant

    def __init__(self, ports: Ports) -> None:
        super().__init__(
            {
                "i": In(stream.Signature(payload(ports.i))),
                "o": Out(stream.Signature(payload(ports.o))),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        raise NotImplementedError


class SkidBuffer(wiring.Component):
    """A register in a stream that cuts ``ready`` as well as ``valid`` and the payload.

    Members
    -------
    i : In(stream)
        ``ready`` comes straight from a register.
    o : Out(stream)
        The same beats, ``latency`` clocks later unless stalled, and up to one a clock.

    The source learns of a stall one clock late, so the beat that it sends meanwhile waits in
    ``spare``. Reset drops the two beats that the buffer may hold.
    """

    i: Any
    o: Any
    latency = 1

    def __init__(self, shape: Any) -> None:
        self._shape = shape
        super().__init__({"i": In(stream.Signature(shape)), "o": Out(stream.Signature(shape))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        offered = Signal(self._shape, name="offered", reset_less=True)
        offered_valid = Signal()
        spare = Signal(self._shape, name="spare", reset_less=True)
        spare_empty = Signal(init=1)

        m.d.comb += self.i.ready.eq(spare_empty)
        m.d.comb += self.o.valid.eq(offered_valid)
        m.d.comb += self.o.payload.eq(offered)
        with m.If(spare_empty):
            m.d.sync += spare.eq(self.i.payload)
        with m.If(self.o.ready | ~offered_valid):
            m.d.sync += offered.eq(Mux(spare_empty, self.i.payload, spare))
            m.d.sync += offered_valid.eq(self.i.valid | ~spare_empty)
            m.d.sync += spare_empty.eq(1)
        with m.Elif(self.i.valid):
            m.d.sync += spare_empty.eq(0)
        return m


def make_core(params: CoreParams) -> Core:
    params.require_hardware()
    return params.entry.load("rtl")(params)
