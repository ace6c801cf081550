"""A core behind AXI4-Stream ports, as a single Verilog module."""

import re
from collections.abc import Iterator
from typing import Any

from amaranth import ClockDomain, ClockSignal, Module, ResetSignal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...hdl.stream import make_core
from ...model.core import CoreParams
from ...model.errors import InputError
from ...sim.design import to_rtlil
from ...sim.yosys import run_yosys
from .bus import Bus

_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,63}")
# One flat module cannot clash with another export's. Processes become assignments, because some
# simulators leave an `always @*` unknown until its inputs first change, and a RAM's read
# register starts at zero, as it does in the models.
_SCRIPT = """
read_rtlil top.il
proc -norom
flatten -noscopeinfo
hierarchy -top {name}
memory_collect
setundef -zero -params
opt_expr
opt_dff
opt_clean -purge
attrmap -remove src -remove hdlname -remove amaranth.hierarchy -remove unused_bits
attrmap -modattr -remove src -remove top -remove generator -remove amaranth.hierarchy
write_verilog top.v
"""


def buses_of(params: CoreParams) -> tuple[Bus, Bus]:
    return Bus("s_axis", params.ports.i), Bus("m_axis", params.ports.o)


class AxiStreamCore(wiring.Component):
    """Adds no register. Nothing is taken or offered while ``aresetn`` is low."""

    aclk: Any
    aresetn: Any

    def __init__(self, params: CoreParams) -> None:
        self.params = params
        self._buses = buses_of(params)
        members = {"aclk": In(1), "aresetn": In(1)}
        for bus, forward, back in zip(self._buses, (In, Out), (Out, In), strict=True):
            members[f"{bus.prefix}_tdata"] = forward(bus.width)
            members[f"{bus.prefix}_tvalid"] = forward(1)
            members[f"{bus.prefix}_tready"] = back(1)
            if bus.framed:
                members[f"{bus.prefix}_tlast"] = forward(1)
        super().__init__(members)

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


def module_text(params: CoreParams, name: str) -> str:
    """The Verilog module ``name``."""
    if not _NAME.fullmatch(name):
        raise InputError(
            f"{name!r} cannot name a Verilog module. Use up to 64 letters, digits and underscores,"
            " starting with a letter."
        )
    source = to_rtlil(AxiStreamCore(params), name)
    text = (
        run_yosys("export", _SCRIPT.format(name=name), {"top.il": source}) / "top.v"
    ).read_text()
    start = text.find(f"module {name}(")
    if start < 0:  # Yosys has escaped the name
        raise InputError(f"{name} is a reserved word in Verilog. Choose another --name.")
    return text[start:]
