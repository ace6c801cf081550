"""Streams with a core's payloads, and the base class of cores."""

from typing import Any

from amaranth import Module
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..model.core import CoreParams
from ..model.ports import Layout, Ports
from .fixed import shape_of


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


def make_core(params: CoreParams) -> Core:
    params.require_hardware()
    return params.entry.load("rtl")(params)
