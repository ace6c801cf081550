"""The pseudo-randomizers as shift registers."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...model.framing.randomizers import GENERATORS


class Randomizer(wiring.Component):
    """The sequence of that ``name``; zeros for ``none``.

    Members
    -------
    bit : Out(1)
        The sequence's current bit, from a register.
    step : In(1)
        Move on to the next bit.
    restart : In(1)
        With ``step``: move to the first bit instead, as reset does.
    """

    bit: Signal
    step: Signal
    restart: Signal

    def __init__(self, name: str) -> None:
        self._generator = GENERATORS.get(name)
        super().__init__({"bit": Out(1), "step": In(1), "restart": In(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        if generator := self._generator:
            start = int(generator.first_bits[::-1], 2)
            coming = Signal(len(generator.first_bits), init=start)  # the current bit lies lowest
            feedback = Cat(coming[power] for power in generator.powers).xor()
            m.d.comb += self.bit.eq(coming[0])
            with m.If(self.step):
                m.d.sync += coming.eq(Mux(self.restart, start, Cat(coming[1:], feedback)))
        return m
