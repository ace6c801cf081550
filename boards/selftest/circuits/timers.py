"""Timers that count ticks. Their ``count`` must hold still from two clocks before reset ends."""

from typing import Any

from amaranth import Module, ResetSignal, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ....hdl.blocks.stages import registered


class _Timer(wiring.Component):
    count: Signal
    tick: Signal
    expired: Signal

    def __init__(self, width: int) -> None:
        super().__init__(
            {
                "count": In(width),
                "tick": In(1),
                "expired": Out(1),
            }
        )


class PeriodicTimer(_Timer):
    """Marks every ``count``-th tick from reset.

    Parameters
    ----------
    width : int

    Members
    -------
    count : In(width)
        At least 1.
    tick : In(1)
        Up to one a clock.
    expired : Out(1)
        The next tick, or this clock's, completes a period. It comes straight from a register.
    """

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        # Counted ahead, so that the comparison has a clock to itself.
        tick_after_next = Signal(len(self.count), init=2)
        next_is_last = Signal(reset_less=True)
        count_is_one = registered(m, self.count == 1, "count_is_one")
        with m.If(self.tick):
            m.d.sync += tick_after_next.eq(tick_after_next + 1)
            m.d.sync += next_is_last.eq(tick_after_next == self.count)
        with m.If(ResetSignal() | (self.tick & next_is_last)):
            m.d.sync += tick_after_next.eq(tick_after_next.init)
            m.d.sync += next_is_last.eq(count_is_one)
        m.d.comb += self.expired.eq(next_is_last)
        return m


class OneShotTimer(_Timer):
    """Waits for ``count`` ticks from reset.

    Parameters
    ----------
    width : int

    Members
    -------
    count : In(width)
        May be 0.
    tick : In(1)
        Up to one a clock.
    expired : Out(1)
        They have come, in earlier clocks. It stays high, and comes straight from a register.
    """

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        next_tick = Signal(len(self.count), init=1)
        has_expired = Signal(reset_less=True)
        with m.If(self.tick):
            m.d.sync += next_tick.eq(next_tick + 1)
        with m.If(ResetSignal()):
            m.d.sync += has_expired.eq(self.count == 0)
        with m.Elif(self.tick):
            m.d.sync += has_expired.eq(has_expired | (next_tick == self.count))
        m.d.comb += self.expired.eq(has_expired)
        return m
