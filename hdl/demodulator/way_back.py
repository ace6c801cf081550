"""How the loops' controls reach earlier blocks: a fixed number of ticks later, never of clocks."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from ..blocks.memories import REGISTERED_READ_LATENCY, Ram
from ..blocks.queues import has_credit
from ..blocks.stages import delayed


class WayBack(wiring.Component):
    """A queue that starts with ``delay`` zeros, so that tick k's word is taken by tick k + delay.

    Members
    -------
    push : In(1)
        Once for each tick, after its ``take``.
    data : In(shape)
    available : Out(1)
        The next tick's word has come, at the soonest ``latency`` clocks after its ``push``.
    word : Out(shape)
        That word, from ``latency`` clocks after the last ``take`` and a clock after reset.
    take : In(1)

    Reset restores the zeros.
    """

    latency = 1 + REGISTERED_READ_LATENCY
    push: Signal
    data: Any
    available: Signal
    word: Any
    take: Signal

    def __init__(self, shape: Any, delay: int) -> None:
        self._shape, self._delay = shape, delay
        super().__init__(
            {
                "push": In(1),
                "data": In(shape),
                "available": Out(1),
                "word": Out(shape),
                "take": In(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, delay = Module(), self._delay
        address_bits = ceil_log2(delay + 1)
        write_address = Signal(address_bits, init=delay)
        read_address = Signal(address_bits)
        # Reset cannot clear a RAM, so the first words are masked.
        starting = Signal(init=1)

        ram = Ram(m, "words", self._shape, 1 << address_bits, collides=False)
        ram.write(write_address, self.data, self.push)
        m.d.comb += self.word.eq(ram.read_registered(read_address, "oldest", blank=starting))
        readable = delayed(m, self.push, "pushed", REGISTERED_READ_LATENCY, reset=True)
        stored = has_credit(m, "stored", initial=delay, most=delay, give=readable, take=self.take)
        m.d.comb += self.available.eq(stored)

        with m.If(self.push):
            m.d.sync += write_address.eq(write_address + 1)
        with m.If(self.take):
            m.d.sync += read_address.eq(read_address + 1)
            m.d.sync += starting.eq(starting & (read_address != delay - 1))
        return m
