"""Sums of ramps: the max-log metric of a PAM rail, with no search and no divider."""

from typing import Any

from amaranth import Module, Mux, Shape, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from ..arithmetic.signs import magnitude
from ..blocks.stages import Stage, adder_tree, carried, registered

VALUE = Stage("value")
SIZE = VALUE.then("size")  # and the thresholds
EXCESS = SIZE.then("excess")
RAMP = EXCESS.then("ramp")  # an adder tree follows


class RampSum(wiring.Component):
    """``total = |value| + 2**weight_shift * sum(max(|value| - 2 k gain, 0))``, one a clock.

    Parameters
    ----------
    value_shape : Shape
        Signed.
    gain_shape : Shape
        Unsigned, in the same steps.
    positive_levels : int
        1, 2, 4 or 8. ``k`` runs from 1 to one less.
    weight_shift : int

    Members
    -------
    value : In(value_shape)
    gain : In(gain_shape)
    size : Out(unsigned)
        ``|value|``, ``size_latency`` clocks later.
    total : Out(unsigned)
        Exact, ``latency_for(positive_levels)`` clocks later.

    Nothing is reset.
    """

    size_latency = SIZE - VALUE
    value: Signal
    gain: Signal
    size: Signal
    total: Signal

    def __init__(
        self, value_shape: Shape, gain_shape: Shape, positive_levels: int, weight_shift: int = 0
    ) -> None:
        self._positive_levels = positive_levels
        self._weight_shift = weight_shift
        growth = weight_shift + ceil_log2(positive_levels) if positive_levels > 1 else 0
        super().__init__(
            {
                "value": In(value_shape),
                "gain": In(gain_shape),
                "size": Out(value_shape.width),
                "total": Out(value_shape.width + growth),
            }
        )

    @staticmethod
    def latency_for(positive_levels: int) -> int:
        if positive_levels == 1:
            return SIZE - VALUE
        return RAMP - VALUE + ceil_log2(positive_levels)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        size = registered(m, magnitude(self.value), "magnitude")
        m.d.comb += self.size.eq(size)
        if self._positive_levels == 1:
            m.d.comb += self.total.eq(size)
            return m

        ramps = [carried(m, size, "magnitude", SIZE, RAMP)]
        for k in range(1, self._positive_levels):
            threshold = registered(m, _times(self.gain, k), f"gain_times_{k}").shift_left(1)
            excess = registered(m, size - threshold, f"excess_{k}")
            ramp = registered(m, Mux(excess[-1], 0, excess[: len(size)]), f"ramp_{k}")
            ramps.append(ramp.shift_left(self._weight_shift))
        m.d.comb += self.total.eq(adder_tree(m, ramps, "ramps"))
        return m


def _times(value: Value, factor: int) -> Value:
    """A product by 1 to 7 in one adder, where ``*`` would take a multiplier."""
    if factor == 7:
        return (value.shift_left(3) - value)[: len(value) + 3]
    first, *others = (value.shift_left(bit) for bit in range(3) if factor >> bit & 1)
    return sum(others, first)
