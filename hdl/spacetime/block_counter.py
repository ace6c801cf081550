"""Counts the clocks of a block: its symbols, and the steps of each symbol."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...model.spacetime.params import BlockParams


def position_layout(params: BlockParams) -> data.StructLayout:
    """A clock's place in a block. Between blocks all of it is zero."""
    return data.StructLayout(
        {
            "symbol": range(params.tx),
            "step": range(params.clocks_per_symbol),
            "symbol_done": 1,  # this is a symbol's last step
            "block_done": 1,  # and that symbol is the last
        }
    )


class BlockCounter(wiring.Component):
    """Runs through the ``tx * clocks_per_symbol`` clocks of a block.

    Parameters
    ----------
    params : BlockParams

    Members
    -------
    start : In(1)
        Makes this clock a block's first, unless ``busy``.
    busy : Out(1)
        A block began in an earlier clock, and has not ended.
    position : Out(position_layout)
    at_end : Out(1)
        The counts are those of a block's last clock. Unlike ``position.block_done``, this does not
        depend on ``start``, so it is always high if a block has only one clock.

    Reset abandons the block.
    """

    start: Signal
    busy: Signal
    position: Any
    at_end: Signal

    def __init__(self, params: BlockParams) -> None:
        self.params = params
        super().__init__(
            {
                "start": In(1),
                "busy": Out(1),
                "position": Out(position_layout(params)),
                "at_end": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        p = self.params
        symbol = Signal(range(p.tx))
        step = Signal(range(p.clocks_per_symbol))
        active = self.busy | self.start
        at_last_step = step == p.clocks_per_symbol - 1
        m.d.comb += self.at_end.eq(at_last_step & (symbol == p.tx - 1))
        m.d.comb += self.position.symbol.eq(symbol)
        m.d.comb += self.position.step.eq(step)
        m.d.comb += self.position.symbol_done.eq(active & at_last_step)
        m.d.comb += self.position.block_done.eq(active & self.at_end)

        m.d.sync += self.busy.eq(active & ~self.at_end)
        with m.If(active):
            m.d.sync += step.eq(Mux(at_last_step, 0, step + 1))
            with m.If(at_last_step):
                m.d.sync += symbol.eq(symbol + 1)  # `tx` is a power of two, so this wraps
        return m
