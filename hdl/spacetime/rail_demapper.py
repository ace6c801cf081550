"""Max-log LLRs of one rail of a combined symbol, whose levels are scaled by the channel's power."""

from typing import Any

from amaranth import Module, Shape, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from ...model.codes.llr import NOISE_EXPONENT
from ...model.spacetime.params import OstbcParams
from ..arithmetic.fixed import shape_of
from ..arithmetic.signs import negated_if
from ..blocks.stages import Stage, carried, registered
from ..constellations.noise_divider import NoiseDivider
from .ramps import RampSum

RAIL = Stage("rail")
_FACTOR_BITS = 2  # the factor 4 of an LLR is two fraction bits fewer


class _Bit:
    """The stages of one of a rail's bits. Each starts from the rail that the one before folded."""

    def __init__(self, number: int, positive_levels: int, rail: Stage) -> None:
        self.name = f"bit{number}"
        self.positive_levels = positive_levels
        self.rail = rail
        self.size = rail.then(f"{self.name}_size", RampSum.size_latency)
        self.folded = self.size.then(f"{self.name}_folded")
        self.ramps = rail.then(f"{self.name}_ramps", RampSum.latency_for(positive_levels))
        # With one positive level, the rail itself is the metric.
        self.metric = self.ramps.then(f"{self.name}_metric") if positive_levels > 1 else rail
        self.llr = self.metric.then(f"{self.name}_llr", NoiseDivider.latency)


def _bits_of_rail(params: OstbcParams) -> list[_Bit]:
    rail_bits = params.constellation.rail_bits
    bits = []
    for number in range(rail_bits):
        rail = bits[-1].folded if bits else RAIL
        bits.append(_Bit(number, 1 << (rail_bits - 1 - number), rail))
    return bits


class RailDemapper(wiring.Component):
    """The LLRs of a rail ``z = power * level + noise``, one rail a clock.

    With ``L`` positive levels, the first bit has::

        llr = 4 / N0 * sign(z) * sum(max(abs(z) - 2 k power, 0) for k in range(L))

    Gray labels are mirrored, so the next bit is the first of ``abs(z) - L power``, with ``L / 2``.

    Parameters
    ----------
    params : OstbcParams
    power_shape : Shape
        Unsigned, in the steps of ``z``. With one bit a rail, ``power`` is not read.

    Members
    -------
    z : In(params.matched)
    power : In(power_shape)
    noise_exponent : In(signed(5))
    llrs : Out(signed(llr_width)).array(rail_bits)
        ``latency_for(params)`` clocks later. They are rounded and saturate; all before is exact.

    Nothing is reset.
    """

    z: Signal
    power: Signal
    noise_exponent: Signal
    llrs: list[Signal]

    def __init__(self, params: OstbcParams, power_shape: Shape) -> None:
        self.params = params
        super().__init__(
            {
                "z": In(shape_of(params.matched)),
                "power": In(power_shape),
                "noise_exponent": In(shape_of(NOISE_EXPONENT)),
                "llrs": Out(shape_of(params.llr)).array(params.constellation.rail_bits),
            }
        )

    @staticmethod
    def latency_for(params: OstbcParams) -> int:
        return max(bit.llr - RAIL for bit in _bits_of_rail(params))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        p = self.params
        output = RAIL.then("output", self.latency_for(p))
        rail = self.z
        power = self.power
        for bit, llr in zip(_bits_of_rail(p), self.llrs, strict=True):
            metric = rail
            if bit.positive_levels > 1:
                ramps = RampSum(rail.shape(), power.shape(), bit.positive_levels)
                m.submodules[f"{bit.name}_ramps"] = ramps
                m.d.comb += ramps.value.eq(rail)
                m.d.comb += ramps.gain.eq(power)
                negative = carried(m, rail[-1], "negative", bit.rail, bit.ramps)
                metric = registered(m, negated_if(negative, ramps.total), bit.metric.name)

                power = carried(m, power, "power", bit.rail, bit.size)
                middle = power.shift_left(exact_log2(bit.positive_levels))
                rail = registered(m, ramps.size - middle, bit.folded.name)
                power = carried(m, power, "power", bit.size, bit.folded)

            divider = NoiseDivider(metric.shape(), p.matched.fraction - _FACTOR_BITS, p.llr)
            m.submodules[f"{bit.name}_divider"] = divider
            exponent = carried(m, self.noise_exponent, "noise_exponent", RAIL, bit.metric)
            m.d.comb += divider.metric.eq(metric)
            m.d.comb += divider.noise_exponent.eq(exponent)
            m.d.comb += llr.eq(carried(m, divider.llr, bit.llr.name, bit.llr, output))
        return m
