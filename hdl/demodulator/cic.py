"""The CIC decimator (Hogenauer, 1981)."""

from typing import Any

from amaranth import Module, Signal, signed

from ...model.demodulator.baseband import WIDE
from ...model.demodulator.params import CIC_ORDER
from ..arithmetic.fixed import round_floor
from ..blocks.stages import registered
from .rail import RailBlock


class Cic(RailBlock):
    """``CIC_ORDER`` running means of ``2**shift`` samples, and one result for that many.

    The members are a :class:`RailBlock`'s, in ``WIDE``. The integrators wrap, and the combs undo
    that exactly. Reset clears both.
    """

    latency = 2 * CIC_ORDER

    def __init__(self, shift: int) -> None:
        self._shift = shift
        super().__init__(WIDE.width, WIDE.width)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        growth = CIC_ORDER * self._shift
        shape = signed(WIDE.width + growth)
        valid, value = self.valid, self.x
        for n in range(CIC_ORDER):
            integrator = Signal(shape, name=f"integrator_{n}")
            with m.If(valid):
                m.d.sync += integrator.eq(integrator + value)
            valid, value = registered(m, valid, f"integrated_{n}", reset=True), integrator

        skipped = Signal(self._shift)
        with m.If(valid):
            m.d.sync += skipped.eq(skipped + 1)
        valid = valid & skipped.all()

        for n in range(CIC_ORDER):
            previous = Signal(shape, name=f"previous_{n}")
            comb = Signal(shape, name=f"comb_{n}", reset_less=True)
            m.d.sync += comb.eq(value - previous)
            with m.If(valid):
                m.d.sync += previous.eq(value)
            valid, value = registered(m, valid, f"combed_{n}", reset=True), comb
        m.d.comb += self.o_valid.eq(valid)
        m.d.comb += self.y.eq(round_floor(value, growth))
        return m
