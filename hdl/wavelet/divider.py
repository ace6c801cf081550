"""A pipelined divider."""

from typing import Any

from amaranth import Cat, Module, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..arithmetic.fixed import add_with_carry
from ..blocks.stages import registered, wire


class Divider(wiring.Component):
    """``floor(dividend / divisor)`` by non-restoring division: a clock for each bit below the sign.

    Takes a division a clock, and never stalls. It has no reset.

    Parameters
    ----------
    dividend_width, divisor_width, quotient_width : int

    Members
    -------
    dividend : In(signed(dividend_width))
    divisor : In(divisor_width)
        Above zero.
    quotient : Out(signed(quotient_width))
        ``latency`` clocks later. It saturates with no test for that: the remainder of too large a
        dividend never changes sign, which gives the largest quotient.
    """

    dividend: Signal
    divisor: Signal
    quotient: Signal

    def __init__(self, dividend_width: int, divisor_width: int, quotient_width: int) -> None:
        self.latency = quotient_width - 1
        self._remainder_width = max(dividend_width, divisor_width + quotient_width - 1)
        super().__init__(
            {
                "dividend": In(signed(dividend_width)),
                "divisor": In(divisor_width),
                "quotient": Out(signed(quotient_width)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        first_remainder = Signal(signed(self._remainder_width))
        m.d.comb += first_remainder.eq(self.dividend)
        remainder: Value = first_remainder
        divisor: Value = self.divisor
        quotient: Value = remainder[-1]  # its sign, below which each step puts a bit

        for bit in reversed(range(self.latency)):
            remainder = registered(m, _step(remainder, divisor, bit), f"remainder_at_bit_{bit}")
            higher_bits = registered(m, quotient, f"quotient_above_bit_{bit}")
            quotient = wire(m, Cat(~remainder[-1], higher_bits), f"quotient_down_to_bit_{bit}")
            if bit > 0:
                divisor = registered(m, divisor, f"divisor_at_bit_{bit}")
        m.d.comb += self.quotient.eq(quotient)
        return m


def _step(remainder: Value, divisor: Value, bit: int) -> Value:
    """``remainder ∓ (divisor << bit)``, whichever moves toward zero."""
    subtract = ~remainder[-1]
    lower, upper = remainder[:bit], remainder[bit:]
    addend = divisor ^ subtract.replicate(len(upper))
    return Cat(lower, add_with_carry(upper, addend, subtract)[: len(upper)])
