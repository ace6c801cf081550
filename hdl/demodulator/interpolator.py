"""The symbol clock, and the Farrow interpolator that samples the ticks by it."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...model.demodulator.params import SYMBOL
from ...model.demodulator.timing import (
    NOW,
    NUDGE,
    PHASE_BITS,
    TICK_BITS,
    WINDOW,
    half_symbol,
)
from ..arithmetic.fixed import add_rounded, round_floor, saturate, shape_of
from ..blocks.stages import Stage, carried, delayed, registered
from .rail import RailBlock

PICKED = Stage("picked")
SUMS = PICKED.then("sums")
BEND = SUMS.then("bend")
BENT = BEND.then("bent")
SLOPE = BENT.then("slope")
CLIMB = SLOPE.then("climb")
CLIPPED = CLIMB.then("value").then("clipped")


class SymbolClock(wiring.Component):
    """Says which ticks hold a symbol's centre, and where.

    Parameters
    ----------
    length : int
        A symbol's nominal length in ticks, with ``TICK_BITS`` fraction bits.

    Members
    -------
    valid : In(1)
        A tick; at most one in two clocks.
    nudge : In(NUDGE)
        The share by which this tick counts short.
    is_symbol : Out(1)
    phase : Out(PHASE_BITS)
        The centre's place, as a share of a tick. Both hold from the next clock to the next tick.

    After reset the first tick holds a symbol.
    """

    valid: Signal
    nudge: Signal
    is_symbol: Signal
    phase: Signal

    def __init__(self, length: int) -> None:
        self._length = length
        super().__init__(
            {
                "valid": In(1),
                "nudge": In(shape_of(NUDGE)),
                "is_symbol": Out(1),
                "phase": Out(PHASE_BITS),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        tick = 1 << TICK_BITS
        ahead = Signal(signed(TICK_BITS + 4))
        passed = ahead[-1]  # by a hair, after a tick that counted long
        counting = registered(m, self.valid, "counting", reset=True)
        nominal = Mux(self.is_symbol, self._length - tick, -tick)
        with m.If(self.valid | counting):
            m.d.sync += ahead.eq(ahead + Mux(counting, nominal, self.nudge))
        with m.If(self.valid):
            m.d.sync += self.is_symbol.eq(passed | ~ahead[TICK_BITS:].any())
            m.d.sync += self.phase.eq(Mux(passed, 0, ahead[:TICK_BITS][-PHASE_BITS:]))
        return m


class Interpolator(RailBlock):
    """The signal at a symbol's centre, and half a symbol before it, by piecewise parabolas.

    With ``c = (x3 − x2 − x1 + x0) / 2``, the value at t is ``(c (t − 1) + x2 − x1) t + x1``. The
    centre and then the middle pass through one pipeline, for every tick.

    The members are a :class:`RailBlock`'s, in ``SYMBOL``, and:

    phase : In(PHASE_BITS)
        From the :class:`SymbolClock`, a clock after ``valid``.
    middle : Out(SYMBOL)
        With ``y``. Both saturate.

    Reset clears the ticks that it holds.
    """

    latency = 3 + (CLIPPED - PICKED)  # the window, the centre's turn and the middle's
    phase: Signal
    middle: Signal

    def __init__(self, length: int) -> None:
        self._half_symbol = int(half_symbol(length))
        width = SYMBOL.width
        super().__init__(width, width, phase=In(PHASE_BITS), middle=Out(signed(width)))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        window = [Signal(self.x.shape(), name=f"window_{place}") for place in range(WINDOW)]
        with m.If(self.valid):
            m.d.sync += [to.eq(x) for to, x in zip(window, [*window[1:], self.x], strict=True)]

        centres_turn = registered(m, self.valid, "centres_turn")
        earlier = registered(m, self.phase - self._half_symbol, "middle_phase")
        one_back = earlier[PHASE_BITS]  # or else two: the whole part is −1 or −2
        points = []
        for n, place in enumerate(range(NOW - 1, NOW + 3)):
            for_middle = Mux(one_back, window[place - 1], window[place - 2])
            points.append(registered(m, Mux(centres_turn, window[place], for_middle), f"x{n}"))
        t = registered(m, Mux(centres_turn, self.phase, earlier[:PHASE_BITS]), "t")

        value = self._parabola(m, points, t)
        m.d.comb += self.middle.eq(value)
        m.d.comb += self.y.eq(registered(m, value, "centre"))
        m.d.comb += self.o_valid.eq(delayed(m, self.valid, "valid", self.latency, reset=True))
        return m

    def _parabola(self, m: Module, points: list[Value], t: Value) -> Value:
        """From ``PICKED`` to ``CLIPPED``."""
        x0, x1, x2, x3 = points
        outer, inner = registered(m, x3 + x0, "outer"), registered(m, x2 + x1, "inner")
        rise = carried(m, x2 - x1, "rise", PICKED, BENT)
        twice_bend = registered(m, outer - inner, "twice_bend")
        t = carried(m, t, "t", PICKED, BEND)
        t_less_one = Cat(t, Const(1, 1)).as_signed()
        bent = registered(m, twice_bend * t_less_one, "bent")
        twice_slope = round_floor(bent, PHASE_BITS) + rise.shift_left(1)
        twice_slope = registered(m, twice_slope, "twice_slope")
        climb = registered(m, twice_slope * carried(m, t, "t", BEND, SLOPE), "climb")
        start = carried(m, x1, "x1", PICKED, CLIMB)
        value = registered(m, add_rounded(start, climb, PHASE_BITS + 1), "value")
        return registered(m, saturate(value, SYMBOL.width), "clipped")
