"""Collecting a block's symbols, and going through them a second time."""

from typing import Any

from amaranth import Cat, Module, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...model.spacetime.params import BlockParams
from ..blocks.stages import registered
from .block_counter import BlockCounter, position_layout


class SymbolCollector(wiring.Component):
    """A shift register that puts the symbols of a block side by side.

    Parameters
    ----------
    shape
        Of what is collected for a symbol.
    symbols : int
        In a block.

    Members
    -------
    symbol : In(shape)
    valid : In(1)
    block : Out(ArrayLayout(shape, symbols))
        The valid symbols before this clock, oldest first, and then ``symbol`` itself. So a block
        is whole in the clock of its last symbol.

    Nothing is reset.
    """

    symbol: Any
    valid: Signal
    block: Any

    def __init__(self, shape: Any, symbols: int) -> None:
        super().__init__(
            {
                "symbol": In(shape),
                "valid": In(1),
                "block": Out(data.ArrayLayout(shape, symbols)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        symbols = [self.symbol]
        for age in range(1, len(self.block)):
            earlier = Signal(self.symbol.shape(), name=f"symbol_{age}_ago", reset_less=True)
            with m.If(self.valid):
                m.d.sync += earlier.eq(symbols[0])
            symbols.insert(0, earlier)
        m.d.comb += self.block.eq(Cat(symbols))
        return m


class BlockStore(wiring.Component):
    """Holds a filtered block and counts through it again, for what needs the sums over all of it.

    Parameters
    ----------
    params : BlockParams
    filtered : Signature
        That of the matched filter's ``o``.

    Members
    -------
    i : In(filtered)
    z : Out(ArrayLayout)
        ``i.z``, by symbol and then by rail.
    channel : Out(StructLayout)
        ``i.channel``. Both hold from the clock after ``i.block_done`` until the next such clock.
    position : Out(position_layout)
        Starts in that clock too, and so ends ``latency_for(params)`` clocks after ``i.block_done``.

    Reset abandons the block.
    """

    i: Any
    z: Any
    channel: Any
    position: Any

    def __init__(self, params: BlockParams, filtered: wiring.Signature) -> None:
        self.params = params
        super().__init__(
            {
                "i": In(filtered),
                "z": Out(data.ArrayLayout(filtered.members["z"].shape, params.tx)),
                "channel": Out(filtered.members["channel"].shape),
                "position": Out(position_layout(params)),
            }
        )

    @staticmethod
    def latency_for(params: BlockParams) -> int:
        return params.block_clocks

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.collector = collector = SymbolCollector(self.i.z.shape(), self.params.tx)
        m.d.comb += collector.symbol.eq(self.i.z)
        m.d.comb += collector.valid.eq(self.i.symbol_done)

        held_z = Signal(self.z.shape(), reset_less=True)
        held_channel = Signal(self.channel.shape(), reset_less=True)
        with m.If(self.i.block_done):
            m.d.sync += held_z.eq(collector.block)
            m.d.sync += held_channel.eq(self.i.channel)
        m.d.comb += self.z.eq(held_z)
        m.d.comb += self.channel.eq(held_channel)

        m.submodules.counter = counter = BlockCounter(self.params)
        m.d.comb += counter.start.eq(registered(m, self.i.block_done, "just_loaded", reset=True))
        m.d.comb += self.position.eq(counter.position)
        return m
