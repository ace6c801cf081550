"""The wavelet encoder, at one symbol a clock."""

from typing import Any

from amaranth import Cat, Const, Module, Signal
from amaranth.lib import wiring

from ...model.wavelet.params import WaveletEncoderParams
from ..pipeline import OutputQueue, delayed
from ..stream import Core
from .lattice import encoded, gathered, scattered


class WaveletEncoder(Core):
    """A symbol for each bit, a block at a time.

    After ``last`` the input waits, while 0 bits fill the block, and then while the tail goes out.
    """

    def __init__(self, params: WaveletEncoderParams) -> None:
        self.params = params
        super().__init__(params.ports)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        matrix, beat = self.params.wavelet, self.i.payload
        in_flight = matrix.stages + matrix.rank + 1
        m.submodules.outputs = outputs = OutputQueue(self.o.payload.shape(), in_flight)
        wiring.connect(m, outputs.o, wiring.flipped(self.o))

        phase, flushed = Signal(range(matrix.rank)), Signal(range(matrix.genus))
        ended, flushing = Signal(), Signal()  # from `last` on, and from the end of its block on
        step, closes = outputs.room & (self.i.valid | ended), phase.all()
        ending = flushed == matrix.genus - 2
        m.d.comb += [self.i.ready.eq(outputs.room & ~ended), outputs.reserve.eq(step)]
        with m.If(step):
            m.d.sync += [phase.eq(phase + 1), ended.eq(ended | beat.last)]
            with m.If(closes & flushing):
                m.d.sync += [flushed.eq(flushed + 1), flushing.eq(~ending), ended.eq(~ending)]
            with m.Elif(closes):
                m.d.sync += [flushed.eq(0), flushing.eq(ended | beat.last)]

        value = Cat(~flushing, beat.bit & ~ended).as_signed()
        block = encoded(m, matrix, gathered(m, value, matrix.rank, step, closes))
        half, push, final = scattered(m, block, delayed(m, ending & flushing, 1 + matrix.stages))
        m.d.comb += [outputs.push.eq(push), outputs.data.last.eq(final)]
        m.d.comb += outputs.data.symbol.eq(Cat(Const(0), half))
        return m
