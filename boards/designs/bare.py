"""The core with its handshake, alone between registers: for measuring, not for running."""

from typing import Any

from amaranth import Cat, ClockDomain, ClockSignal, Module, ResetSignal, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...hdl.blocks.stages import registered
from ...hdl.stream import make_core
from ...model.core import CoreParams


class Bare(wiring.Component):
    """Adds flip-flops and no LUT: inputs are shifted in from a pin, and outputs are kept unread.

    Placement depends on names, so renaming a register here can move every measured clock rate.

    Parameters
    ----------
    params : CoreParams

    Members
    -------
    clk : In(1)
    rx : In(1)
        Feeds the shift register that drives the core's inputs and its reset.
    tx : Out(1)
        The core's ``i.ready``, a clock later.
    """

    clk: Signal
    rx: Signal
    tx: Signal

    def __init__(self, params: CoreParams) -> None:
        self.params = params
        super().__init__(
            {
                "clk": In(1),
                "rx": In(1),
                "tx": Out(1),
            }
        )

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
        enable = registered(m, registered(m, self.rx, "stage"), "stage")
        with m.If(enable):
            m.d.sync += shifted.eq(Cat(registered(m, self.rx, "stage"), shifted))
        m.d.sync += kept.eq(outputs)
        m.d.comb += ClockSignal().eq(self.clk)
        m.d.comb += inputs.eq(shifted)
        m.d.comb += self.tx.eq(kept[0])
        return m
