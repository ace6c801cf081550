"""A core's output holds while stalled."""

from typing import Any

from amaranth import Module, ResetSignal, Value
from amaranth.hdl import Assert  # pyright: ignore[reportAttributeAccessIssue]
from amaranth.lib import wiring

from ...hdl.blocks.stages import registered
from ...hdl.stream import Core
from .sby import Proof, prove


class Holds(wiring.Component):
    """A beat that is offered and not taken is offered again, unchanged, unless a reset came.

    Nothing is assumed of the source, the sink, the reset or what the memories hold.
    """

    i: Any
    o: Any

    def __init__(self, core: Core) -> None:
        self.core = core
        super().__init__(core.signature)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.core = self.core
        wiring.connect(m, wiring.flipped(self), self.core)
        payload = Value.cast(self.o.payload)
        offered = registered(m, payload, "offered")
        with m.If(registered(m, self.o.valid & ~self.o.ready & ~ResetSignal(), "stalled")):
            m.d.comb += Assert(self.o.valid & (payload == offered), "a stalled output moved")
        return m


def prove_output_holds(core: Core, depth: int = 3) -> Proof:
    return prove(Holds(core), depth, free_memories=True)
