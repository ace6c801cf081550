"""What ``qam-lms`` works out from each soft symbol: with a decision, and blind."""

from typing import Any

from amaranth import Const, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ....model.equalizers.carrier.loop_filter import PHASE_ERROR
from ....model.equalizers.params.qam_lms import QamLmsParams
from ....model.equalizers.qam.fixed_parts import (
    DISPERSION_FRACTION,
    DISPERSION_WIDTH,
    SQUARE_FRACTION,
    SQUARE_WIDTH,
)
from ....model.equalizers.qam.schedule import LINE_FRACTION, LINE_WIDTH
from ...arithmetic.fixed import add_with_carry, round_floor, saturate, shape_of
from ...blocks.stages import Stage, carried, registered, wire
from ...constellations.modulation import nearest_level
from ..parts.beats import RAILS, rail_pair

Y = Stage("y")
POINT = Y.then("point")
MISS = POINT.then("miss")
MEASURES = MISS.then("measures")

FACTORS = Y.then("factors")
SQUARES = FACTORS.then("squares")
SUMS = SQUARES.then("sums")
NARROWED = SUMS.then("narrowed")
PRODUCTS = NARROWED.then("products")
WIDE_RESULTS = PRODUCTS.then("wide_results")
BLIND_RESULTS = WIDE_RESULTS.then("blind_results")


def _size(rail: Value) -> Value:
    """The magnitude of a rail that counts as half a step higher, less that half: an inversion."""
    return rail[:-1] ^ rail[-1].replicate(len(rail) - 1)


class DecisionDetector(wiring.Component):
    """With a the known symbol or the nearest point: ``a − y``, its size, and ``Im(y a*) / Ê``.

    Takes a symbol a clock, on two multipliers, and has no state but its pipeline.

    Parameters
    ----------
    params : QamLmsParams

    Members
    -------
    y : In(rail_pair(output_width))
    known : In(1)
        a is ``symbol``.
    symbol : In(rail_pair(point.width))
    loud : In(1)
        The symbol's distance is to count as the largest.
    error : Out(rail_pair(output_width + 1))
        ``latency`` clocks later, as are the two below.
    distance : Out(output.fraction + 1)
        The mean size of the error's rails, each limited to below 1. All its bits are fractional.
    phase_error : Out(PHASE_ERROR)
        Saturated.
    """

    latency = MEASURES - Y
    y: Any
    known: Signal
    symbol: Any
    loud: Signal
    error: Any
    distance: Signal
    phase_error: Signal

    def __init__(self, params: QamLmsParams) -> None:
        self._params = params
        super().__init__(
            {
                "y": In(rail_pair(params.output_width)),
                "known": In(1),
                "symbol": In(rail_pair(params.point.width)),
                "loud": In(1),
                "error": Out(rail_pair(params.output_width + 1)),
                "distance": Out(params.output.fraction + 1),
                "phase_error": Out(shape_of(PHASE_ERROR)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        p, fraction = self._params, self._params.output.fraction
        y = carried(m, self.y, "y", Y, POINT)
        point = Signal(self.symbol.shape(), reset_less=True)
        loud = carried(m, self.loud, "loud", Y, MISS)
        sizes = []
        for rail, (name, nearest) in enumerate(zip(RAILS, self._nearest(m), strict=True)):
            m.d.sync += point[rail].eq(Mux(self.known, self.symbol[rail], nearest))
            level = point[rail].shift_left(fraction - p.point.fraction)
            miss = registered(m, level - y[rail], f"miss_{name}")
            m.d.sync += self.error[rail].eq(miss)
            size = wire(m, _size(miss), f"size_{name}")
            sizes.append(size[:fraction] | (size[fraction:].any() | loud).replicate(fraction))
        m.d.sync += self.distance.eq(add_with_carry(sizes[0], sizes[1], Const(1)))

        leading = registered(m, y[1] * point[0], "y_im_by_a_re")
        lagging = registered(m, y[0] * point[1], "y_re_by_a_im")
        shift = fraction + p.point.fraction + p.energy_shift - PHASE_ERROR.fraction
        cross = wire(m, round_floor(leading - lagging, shift), "cross_product")
        m.d.sync += self.phase_error.eq(saturate(cross, PHASE_ERROR.width))
        return m

    def _nearest(self, m: Module) -> list[Value]:
        p = self._params
        if not p.is_psk:
            rail_bits = p.constellation.rail.rail_bits
            return [nearest_level(rail, p.output.fraction, rail_bits) for rail in self.y]
        (minor, major), (re, im) = p.psk_rails, self.y
        steep = wire(m, _size(im) > _size(re), "steep")

        def with_sign_of(rail: Value, size: int) -> Value:
            return Mux(rail[-1], -size, size)

        return [
            Mux(steep, with_sign_of(re, minor), with_sign_of(re, major)),
            Mux(steep, with_sign_of(im, major), with_sign_of(im, minor)),
        ]


class BlindDetector(wiring.Component):
    """Godard's error ``y (R − |y|²) / Ê``, and the fourth power ``−(y²/Ê)²``.

    Takes a symbol a clock, on eight multipliers, and has no state but its pipeline. Every
    narrowing truncates and saturates.

    Parameters
    ----------
    params : QamLmsParams

    Members
    -------
    y : In(rail_pair(output_width))
    error : Out(rail_pair(output_width + 1))
        ``latency`` clocks later, as is ``line``.
    line : Out(rail_pair(LINE_WIDTH))
        The fourth power, with ``LINE_FRACTION`` fraction bits.
    """

    latency = BLIND_RESULTS - Y
    y: Any
    error: Any
    line: Any

    def __init__(self, params: QamLmsParams) -> None:
        self._params = params
        super().__init__(
            {
                "y": In(rail_pair(params.output_width)),
                "error": Out(rail_pair(params.output_width + 1)),
                "line": Out(rail_pair(LINE_WIDTH)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        p = self._params
        y = carried(m, self.y, "y", Y, FACTORS)
        re_squared = registered(m, y[0] * y[0], "re_squared")
        im_squared = registered(m, y[1] * y[1], "im_squared")
        re_by_im = registered(m, y[0] * y[1], "re_by_im")
        scale = 2 * p.output.fraction + p.energy_shift

        def narrowed(value: Value, name: str, shift: int, width: int) -> Value:
            wide = wire(m, round_floor(value, shift), f"{name}_wide")
            register = Signal(signed(width), name=name, reset_less=True)
            m.d.sync += register.eq(saturate(wide, width))
            return register

        power = registered(m, re_squared + im_squared, "power")
        shortfall = round(p.modulus * 4**p.output.fraction) - power
        dispersion = narrowed(
            shortfall, "dispersion", scale - DISPERSION_FRACTION, DISPERSION_WIDTH
        )
        y = carried(m, y, "y", FACTORS, NARROWED)
        for rail, name in enumerate(RAILS):
            product = carried(m, y[rail] * dispersion, f"godard_{name}", NARROWED, WIDE_RESULTS)
            error = narrowed(product, f"error_{name}", DISPERSION_FRACTION, p.output_width + 1)
            m.d.comb += self.error[rail].eq(error)

        shift = scale - SQUARE_FRACTION
        difference = registered(m, re_squared - im_squared, "difference")
        square_re = narrowed(difference, "square_re", shift, SQUARE_WIDTH)
        re_by_im = carried(m, re_by_im, "re_by_im", SQUARES, SUMS)
        square_im = narrowed(re_by_im.shift_left(1), "square_im", shift, SQUARE_WIDTH)
        real_part = registered(m, square_re * square_re, "square_re_squared")
        imaginary_part = registered(m, square_im * square_im, "square_im_squared")
        mixed_part = registered(m, square_re * square_im, "square_re_by_im")
        lines = (imaginary_part - real_part, (-mixed_part).shift_left(1))
        shift = 2 * SQUARE_FRACTION - LINE_FRACTION
        for port, name, line in zip(self.line, RAILS, lines, strict=True):
            line = registered(m, line, f"fourth_power_{name}")
            m.d.comb += port.eq(narrowed(line, f"line_{name}", shift, LINE_WIDTH))
        return m
