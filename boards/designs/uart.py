"""A serial port: 8 data bits, no parity, one stop bit, ``divisor`` clocks a bit."""

from typing import Any

from amaranth import Cat, Const, Module, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

_DATA_BITS = 8
_START_BIT, _STOP_BIT = Const(0, 1), Const(1, 1)


class BaudTimer(wiring.Component):
    """Marks off bits.

    Parameters
    ----------
    divisor : int
        Clocks in a bit.
    first : int
        The clock of ``running``, counted from 1, that has the first pulse.

    Members
    -------
    running : In(1)
        While it is low the timer waits at its start. It must be low for a clock after reset.
    pulse : Out(1)
        High for one clock in each bit.
    """

    running: Signal
    pulse: Signal

    def __init__(self, divisor: int, first: int) -> None:
        self._divisor = divisor
        self._first = first
        super().__init__({"running": In(1), "pulse": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        # It counts down to -1, so that its sign bit is the pulse and nothing is compared.
        countdown = Signal(signed(ceil_log2(self._divisor) + 1))
        expired = countdown[-1]
        m.d.sync += countdown.eq(countdown - 1)
        with m.If(~self.running):
            m.d.sync += countdown.eq(self._first - 2)
        with m.Elif(expired):
            m.d.sync += countdown.eq(self._divisor - 2)
        m.d.comb += self.pulse.eq(expired & self.running)
        return m


class UartReceiver(wiring.Component):
    """Samples each bit in its middle. It ignores the stop bit's value: checksums catch damage.

    Parameters
    ----------
    divisor : int
        Clocks in a bit.

    Members
    -------
    pin : In(1)
        The line, high when idle. It need not be synchronous.
    byte : Out(8)
        Holds until the next ``strobe``.
    strobe : Out(1)
        High for a clock, in the middle of the stop bit.

    Reset drops the byte under way.
    """

    pin: Signal
    byte: Signal
    strobe: Signal

    def __init__(self, divisor: int) -> None:
        self._divisor = divisor
        super().__init__(
            {
                "pin": In(1),
                "byte": Out(_DATA_BITS),
                "strobe": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        line = Signal(init=1)
        busy = Signal()
        # Filled with ones, so that the start bit's arrival at the bottom marks the stop bit.
        shift_register = Signal(1 + _DATA_BITS)
        m.submodules.synchronizer = FFSynchronizer(self.pin, line, init=1)
        m.submodules.mid_bit = mid_bit = BaudTimer(self._divisor, first=self._divisor // 2)
        m.d.comb += mid_bit.running.eq(busy)

        m.d.sync += self.strobe.eq(0)
        with m.If(~busy):
            m.d.sync += busy.eq(~line)
            m.d.sync += shift_register.eq(-1)
        with m.Elif(mid_bit.pulse):
            m.d.sync += shift_register.eq(Cat(shift_register[1:], line))
            with m.If(~shift_register[0]):
                m.d.sync += busy.eq(0)
                m.d.sync += self.strobe.eq(1)
                m.d.sync += self.byte.eq(shift_register[1:])
            with m.Elif(shift_register.all() & line):  # a glitch, and no start bit
                m.d.sync += busy.eq(0)
        return m


class UartSender(wiring.Component):
    """Sends a byte in ten bits' time, lowest bit first.

    Parameters
    ----------
    divisor : int
        Clocks in a bit.

    Members
    -------
    byte : In(8)
    strobe : In(1)
        Takes ``byte``, unless ``busy``. The start bit begins two clocks later.
    busy : Out(1)
    pin : Out(1)
        The line, high when idle and after reset.
    """

    byte: Signal
    strobe: Signal
    busy: Signal
    pin: Signal

    def __init__(self, divisor: int) -> None:
        self._divisor = divisor
        super().__init__(
            {
                "byte": In(_DATA_BITS),
                "strobe": In(1),
                "busy": Out(1),
                "pin": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        character = Cat(_START_BIT, self.byte, _STOP_BIT)
        shift_register = Signal(len(character))  # zeros follow the stop bit in
        line_is_low = Signal()
        m.submodules.end_of_bit = end_of_bit = BaudTimer(self._divisor, first=self._divisor)
        m.d.comb += end_of_bit.running.eq(self.busy)

        m.d.sync += line_is_low.eq(self.busy & ~shift_register[0])
        m.d.comb += self.pin.eq(~line_is_low)
        with m.If(~self.busy):
            m.d.sync += self.busy.eq(self.strobe)
            m.d.sync += shift_register.eq(character)
        with m.Elif(end_of_bit.pulse):
            m.d.sync += self.busy.eq(shift_register[1:].any())
            m.d.sync += shift_register.eq(shift_register[1:])
        return m
