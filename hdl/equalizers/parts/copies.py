"""Copies of a register that stay apart, so that each can lie beside its multiplier."""

import itertools
from collections.abc import Iterator
from typing import Any

from amaranth import Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...blocks.stages import registered


class DistinctEnables(wiring.Component):
    """Enables for copies of one register, which synthesis would merge if they loaded alike.

    Parameters
    ----------
    count : int

    Members
    -------
    needed : In(1)
        The copies must load in the next clock.
    enables : Out(count)
        All high in that clock. Bit ``n`` is also high ``n + 1`` clocks later, which does no harm
        and sets it apart. Reset clears them.
    """

    needed: Signal
    enables: Signal

    def __init__(self, count: int) -> None:
        super().__init__(
            {
                "needed": In(1),
                "enables": Out(count),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        earlier = self.needed
        for number in range(len(self.enables)):
            earlier = registered(m, earlier, f"needed_{number + 1}_ago", reset=True)
            enable = registered(m, self.needed | earlier, f"enable_{number}", reset=True)
            m.d.comb += self.enables[number].eq(enable)
        return m


def prompt_enables(m: Module, needed: Value, name: str) -> Iterator[Value]:
    """As :class:`DistinctEnables`, but high in the very clock of ``needed``."""
    earlier = needed
    for clocks in itertools.count(1):
        earlier = registered(m, earlier, f"{name}_{clocks}_ago", reset=True)
        yield needed | earlier


def copy_of(m: Module, value: Value, name: str, enable: Value) -> Value:
    copy = Signal(value.shape(), name=name, reset_less=True)
    with m.If(enable):
        m.d.sync += copy.eq(value)
    return copy
