"""A serial port: 8 data bits, no parity, one stop bit, ``divisor`` clocks a bit."""

from typing import Any

from amaranth import Cat, Const, Module, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2


def _bit_clock(m: Module, divisor: int, first: int, running: Value) -> Value:
    """A pulse in the ``first`` clock of ``running``, and every ``divisor`` clocks from then on."""
    left = Signal(signed(ceil_log2(divisor) + 1))
    m.d.sync += left.eq(left - 1)
    with m.If(~running):
        m.d.sync += left.eq(first - 2)
    with m.Elif(left[-1]):
        m.d.sync += left.eq(divisor - 2)
    return left[-1] & running


class UartReceiver(wiring.Component):
    """``byte`` holds for a bit's time after ``strobe``. Checksums, not this, catch damage."""

    pin: Signal
    byte: Signal
    strobe: Signal

    def __init__(self, divisor: int) -> None:
        self._divisor = divisor
        super().__init__({"pin": In(1), "byte": Out(8), "strobe": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        level, busy = Signal(init=1), Signal()
        m.submodules.synchronizer = FFSynchronizer(self.pin, level, init=1)
        middle = _bit_clock(m, self._divisor, self._divisor // 2, busy)
        # Filled with ones, so that the start bit's arrival at the bottom marks the stop bit.
        shifted = Signal(9)
        m.d.sync += self.strobe.eq(0)
        with m.If(~busy):
            m.d.sync += [busy.eq(~level), shifted.eq(-1)]
        with m.Elif(middle):
            m.d.sync += shifted.eq(Cat(shifted[1:], level))
            with m.If(~shifted[0]):
                m.d.sync += [busy.eq(0), self.strobe.eq(1), self.byte.eq(shifted[1:])]
            with m.Elif(shifted.all() & level):  # a glitch, and no start bit
                m.d.sync += busy.eq(0)
        return m


class UartSender(wiring.Component):
    """Takes ``byte`` on ``strobe`` unless it is ``busy``."""

    pin: Signal
    byte: Signal
    strobe: Signal
    busy: Signal

    def __init__(self, divisor: int) -> None:
        self._divisor = divisor
        super().__init__({"pin": Out(1), "byte": In(8), "strobe": In(1), "busy": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        bit_ends = _bit_clock(m, self._divisor, self._divisor, self.busy)
        shifted = Signal(10)  # zeros follow the stop bit in
        low = Signal()
        m.d.sync += low.eq(self.busy & ~shifted[0])
        m.d.comb += self.pin.eq(~low)
        with m.If(~self.busy):
            m.d.sync += [self.busy.eq(self.strobe), shifted.eq(Cat(0, self.byte, Const(1, 1)))]
        with m.Elif(bit_ends):
            m.d.sync += [self.busy.eq(shifted[1:].any()), shifted.eq(shifted[1:])]
        return m
