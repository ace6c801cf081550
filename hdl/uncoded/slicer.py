"""The slicer: one symbol a clock."""

from typing import Any

from amaranth import Cat, Module

from ...model.uncoded.slicer import SlicerParams
from ..constellations.modulation import bits_of, nearest_level
from ..stream import Core


class Slicer(Core):
    latency = 1

    def __init__(self, params: SlicerParams) -> None:
        self.params = params
        super().__init__(params.ports)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        fraction, rail_bits = self.params.sample.fraction, self.params.constellation.rail_bits
        levels = (nearest_level(rail, fraction, rail_bits) for rail in self.i.payload.rails)
        m.d.comb += self.i.ready.eq(self.o.ready | ~self.o.valid)
        with m.If(self.i.ready):
            m.d.sync += [
                self.o.valid.eq(self.i.valid),
                self.o.payload.bits.eq(Cat(bits_of(level, rail_bits) for level in levels)),
            ]
        return m
