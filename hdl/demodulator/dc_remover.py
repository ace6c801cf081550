"""DC removal."""

from typing import Any

from amaranth import Module, Signal, signed

from ...model.demodulator.baseband import WIDE
from ..arithmetic.fixed import round_floor
from ..blocks.stages import registered
from .rail import RailBlock


class DcRemover(RailBlock):
    """``y = x − mean``, then ``mean += y / 2**shift``.

    The members are a :class:`RailBlock`'s. ``x`` may fill half of ``WIDE``, and nothing then
    overflows. Reset clears the mean.
    """

    latency = 1

    def __init__(self, shift: int) -> None:
        self._shift = shift
        super().__init__(WIDE.width, WIDE.width)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        total = Signal(signed(WIDE.width + self._shift))
        centred = registered(m, self.x - round_floor(total, self._shift), "centred")
        m.d.comb += self.y.eq(centred)
        m.d.sync += self.o_valid.eq(self.valid)
        with m.If(self.o_valid):
            m.d.sync += total.eq(total + self.y)
        return m
