"""The last step of every soft demapper: a metric over N0, which is a power of two."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Shape, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...model.arithmetic.fixed import Format
from ...model.codes.llr import NOISE_EXPONENT
from ..arithmetic.fixed import round_floor, round_half_up, saturate_symmetric, shape_of
from ..blocks.stages import Stage, carried, registered

METRIC = Stage("metric")
COARSE = METRIC.then("coarse")
MEDIUM = COARSE.then("medium")
FINE = MEDIUM.then("fine")
ROUNDED = FINE.then("rounded")
LLR = ROUNDED.then("llr")

# Each stage of the shifter, and the lowest of the bits of the shift that it carries out.
_SHIFTER = ((COARSE, 3), (MEDIUM, 1), (FINE, 0))


class NoiseDivider(wiring.Component):
    """``llr = metric / 2**noise_exponent``, rounded half up and saturated symmetrically.

    The shifter goes from coarse steps to fine, and keeps only the bits that can still matter.

    Parameters
    ----------
    shape : Shape
        Of ``metric``, signed.
    fraction : int
        Its fraction bits.
    llr : Format

    Members
    -------
    metric : In(shape)
        One a clock, all values allowed.
    noise_exponent : In(signed(5))
    llr : Out(signed(llr.width))
        ``latency`` clocks later.

    Nothing is reset.
    """

    latency = LLR - METRIC
    metric: Signal
    noise_exponent: Signal
    llr: Signal

    def __init__(self, shape: Shape, fraction: int, llr: Format) -> None:
        self._fraction = fraction
        self._format = llr
        super().__init__(
            {
                "metric": In(shape),
                "noise_exponent": In(shape_of(NOISE_EXPONENT)),
                "llr": Out(shape_of(llr)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        llr = self._format
        # The shift counts from the lowest exponent. The value keeps one more bit, for rounding.
        shift = Cat(self.noise_exponent[:-1], ~self.noise_exponent[-1])
        value = round_floor(self.metric, self._fraction + NOISE_EXPONENT.low - llr.fraction - 1)
        negative = self.metric[-1]
        overflow = Const(0)
        for stage, low in _SHIFTER:
            bits, overflow = self._shifted(m, stage, value, overflow, shift[low:], unit=1 << low)
            shift = registered(m, shift[:low], f"{stage.name}_shift_left_over")
            negative = registered(m, negative, f"{stage.name}_negative")
            value = Cat(bits, negative).as_signed()

        rounded = registered(m, round_half_up(value, 1), "rounded")
        overflow = carried(m, overflow, "overflow", FINE, ROUNDED)
        limit = Mux(carried(m, negative, "negative", FINE, ROUNDED), llr.low, llr.high)
        saturated = Mux(overflow, limit, saturate_symmetric(rounded, llr.width))
        m.d.comb += self.llr.eq(registered(m, saturated, "saturated"))
        return m

    def _shifted(
        self, m: Module, stage: Stage, value: Value, overflow: Value, steps: Value, unit: int
    ) -> tuple[Value, Value]:
        """The low bits of ``value >> steps * unit``, and whether any above them has been lost."""
        negative = value[-1]
        kept = self._format.width + unit - 1  # the finer stages shift by less than `unit`
        bits = Signal(kept, name=f"{stage.name}_shifted", reset_less=True)
        lost = Signal(name=f"{stage.name}_overflow", reset_less=True)
        with m.Switch(steps):
            for step in range(1 << len(steps)):
                shifted = value.shift_right(step * unit)
                excess = shifted.shift_right(kept)
                with m.Case(step):
                    m.d.sync += bits.eq(shifted)
                    m.d.sync += lost.eq(overflow | Mux(negative, ~excess.all(), excess.any()))
        return bits, lost
