"""The angle of a complex number, by shifts and adds."""

from typing import Any

from amaranth import Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ....model.equalizers.carrier.cordic import ANGLE_BITS, ARCTANGENTS, ITERATIONS, KEPT_BITS
from ...arithmetic.fixed import add_with_carry
from ...blocks.stages import registered
from ...blocks.tables import lookup
from .rails import complex_of

_GROWN_BITS = KEPT_BITS + 2  # a corner's √2, times CORDIC's gain of 1.65


def _inverted_if(flag: Value, value: Value) -> Value:
    return Mux(flag, ~value, value)


class SerialCordic(wiring.Component):
    """``arg(z)``: scales z until a rail fills its word, then turns it onto the real axis.

    Parameters
    ----------
    width : int
        Bits of each rail, more than ``KEPT_BITS``.

    Members
    -------
    start : In(1)
        Take ``z``, and drop any work in hand.
    z : In(complex_of(width))
    angle : Out(signed(ANGLE_BITS))
        As a share of a turn, from ``latency`` clocks after ``start`` until the next.
    """

    start: Signal
    z: Any
    angle: Signal

    def __init__(self, width: int) -> None:
        self._width, self._doublings = width, width - KEPT_BITS
        self.latency = 1 + self._doublings + 1 + 2 * ITERATIONS
        super().__init__(
            {
                "start": In(1),
                "z": In(complex_of(width)),
                "angle": Out(signed(ANGLE_BITS)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        scaled = Signal(complex_of(self._width), reset_less=True)
        doublings = Signal(range(self._doublings + 1), reset_less=True)
        iteration = Signal(range(ITERATIONS), reset_less=True)
        re = Signal(signed(_GROWN_BITS), reset_less=True)
        im = Signal(signed(_GROWN_BITS), reset_less=True)

        # A subtraction inverts its term here, and adds the missing 1 as a carry.
        below, above = im[-1], ~im[-1]
        arctangent = lookup(m, iteration, ARCTANGENTS, "arctangent")
        re_term = registered(m, _inverted_if(below, im >> iteration), "re_term")
        im_term = registered(m, _inverted_if(above, re >> iteration), "im_term")
        angle_term = registered(m, Mux(below, -arctangent, arctangent), "angle_term")

        def unless_started(state: str) -> None:
            m.next = state
            with m.If(self.start):
                m.next = "SCALE"

        with m.FSM(name="cordic"):
            with m.State("DONE"):
                unless_started("DONE")
            with m.State("SCALE"):
                m.d.sync += doublings.eq(doublings + 1)
                with m.If((scaled.re[-1] == scaled.re[-2]) & (scaled.im[-1] == scaled.im[-2])):
                    m.d.sync += scaled.re.eq(scaled.re << 1)
                    m.d.sync += scaled.im.eq(scaled.im << 1)
                with m.If(doublings == self._doublings - 1):
                    unless_started("TO_RIGHT_HALF")
            with m.State("TO_RIGHT_HALF"):
                left = scaled.re[-1]
                m.d.sync += re.eq(_inverted_if(left, scaled.re[-KEPT_BITS:].as_signed()))
                m.d.sync += im.eq(_inverted_if(left, scaled.im[-KEPT_BITS:].as_signed()))
                m.d.sync += self.angle.eq(left << (ANGLE_BITS - 1))
                m.d.sync += iteration.eq(0)
                unless_started("SHIFT")
            with m.State("SHIFT"):
                unless_started("ADD")
            with m.State("ADD"):
                m.d.sync += re.eq(add_with_carry(re, re_term, below))
                m.d.sync += im.eq(add_with_carry(im, im_term, above))
                m.d.sync += self.angle.eq(self.angle + angle_term)
                m.d.sync += iteration.eq(iteration + 1)
                with m.If(iteration == ITERATIONS - 1):
                    unless_started("DONE")
                with m.Else():
                    unless_started("SHIFT")

        with m.If(self.start):
            m.d.sync += scaled.eq(self.z)
            m.d.sync += doublings.eq(0)
        return m
