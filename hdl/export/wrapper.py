"""A core behind AXI4-Stream ports."""

from collections.abc import Iterator
from typing import Any

from amaranth import ClockDomain, ClockSignal, Module, ResetSignal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...model.core import CoreParams
from ..stream import make_core
from .bus import Bus, Ties


def buses_of(params: CoreParams, tied: Ties | None = None) -> tuple[Bus, Bus]:
    return Bus("s_axis", params.ports.i, tied), Bus("m_axis", params.ports.o)


def ports_of(source: Bus, sink: Bus) -> dict[str, wiring.Member]:
    """The ports of an export, each with its direction and width."""
    members = {"aclk": In(1), "aresetn": In(1)}
    for bus, forward, back in ((source, In, Out), (sink, Out, In)):
        members[f"{bus.prefix}_tdata"] = forward(bus.width)
        members[f"{bus.prefix}_tvalid"] = forward(1)
        members[f"{bus.prefix}_tready"] = back(1)
        if bus.framed:
            members[f"{bus.prefix}_tlast"] = forward(1)
    return members


class AxiStreamCore(wiring.Component):
    """Adds no register. Nothing is taken or offered while ``aresetn`` is low."""

    aclk: Any
    aresetn: Any

    def __init__(self, params: CoreParams, tied: Ties | None = None) -> None:
        self.params = params
        self._buses = buses_of(params, tied)
        super().__init__(ports_of(*self._buses))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.domains.sync = ClockDomain()
        m.submodules.core = core = make_core(self.params)
        port, (source, sink) = vars(self), self._buses
        m.d.comb += [
            ClockSignal().eq(self.aclk),
            ResetSignal().eq(~self.aresetn),
            core.i.valid.eq(port["s_axis_tvalid"]),
            port["s_axis_tready"].eq(core.i.ready & self.aresetn),
            port["m_axis_tvalid"].eq(core.o.valid & self.aresetn),
            core.o.ready.eq(port["m_axis_tready"]),
        ]
        m.d.comb += [field.eq(wires) for field, wires in self._pairs(source, core.i.payload)]
        m.d.comb += [wires.eq(field) for field, wires in self._pairs(sink, core.o.payload)]
        for name, word in source.tied.items():
            field, count = core.i.payload[name], source.layout[name].count
            numbers = [field[index] for index in range(count)] if count else [field]
            m.d.comb += [number.eq(word) for number in numbers]
        return m

    def _pairs(self, bus: Bus, payload: Any) -> Iterator[tuple[Value, Value]]:
        """Each number of ``payload`` with its wires. Assignment extends it, or drops padding."""
        data = getattr(self, f"{bus.prefix}_tdata")
        for slot in bus.slots:
            field = payload[slot.field.name]
            for index, start in enumerate(slot.starts):
                yield field[index] if slot.field.count else field, data[start : start + slot.stride]
        if bus.framed:
            yield payload.last, getattr(self, f"{bus.prefix}_tlast")
