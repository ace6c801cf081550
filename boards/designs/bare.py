"""The core with its handshake, alone between registers: for measuring, not for running."""

from typing import Any

from amaranth import Cat, ClockDomain, ClockSignal, Module, ResetSignal, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...hdl.pipeline import delayed
from ...hdl.stream import make_core
from ...model.core import CoreParams


class Bare(wiring.Component):
    """Adds flip-flops and no LUT: inputs are shifted in from a pin, and outputs are kept unread."""

    clk: Signal
    rx: Signal
    tx: Signal

    def __init__(self, params: CoreParams) -> None:
        self.params = params
        super().__init__({"clk": In(1), "rx": In(1), "tx": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        core = make_core(self.params)
        m = Module()
        m.domains.sync = ClockDomain()
        m.submodules.core = core
        inputs = Cat(ResetSignal(), core.i.valid, core.o.ready, core.i.payload)
        outputs = Cat(core.i.ready, core.o.valid, core.o.payload)
        shifted = Signal(len(inputs), reset_less=True)
        kept = Signal(len(outputs), reset_less=True, attrs={"keep": 1})
        # With an enable of its own, no register here can be merged with one of the core's.
        with m.If(delayed(m, self.rx, 2)):
            m.d.sync += shifted.eq(Cat(delayed(m, self.rx), shifted))
        m.d.sync += kept.eq(outputs)
        m.d.comb += [ClockSignal().eq(self.clk), inputs.eq(shifted), self.tx.eq(kept[0])]
        return m
