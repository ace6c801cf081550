"""The linear MMSE estimate of a wavelet symbol."""

from collections.abc import Sequence
from typing import Any

from amaranth import Const, Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...model.wavelet.params import WaveletParams
from ..arithmetic.fixed import add_with_carry, round_floor, saturate_symmetric, shape_of
from ..blocks.stages import Stage, carried, registered
from .divider import Divider

OFFERED = Stage("offered")
OPERANDS = OFFERED.then("operands")
PRODUCTS = OPERANDS.then("products")
SUMS = PRODUCTS.then("sums")
DIVISOR = SUMS.then("divisor")
DIVIDEND = DIVISOR.then("dividend")

_RAILS = ("re", "im")


class MmseEstimator(wiring.Component):
    """``s = Re(conj(h) r) / (|h|² + σ²)``, rounded to nearest.

    Takes a symbol a clock, and never stalls. It has no reset.

    Parameters
    ----------
    params : WaveletParams
        Names the formats below.

    Members
    -------
    sample : In(2 of params.sample)
        ``r``, real rail first.
    gain : In(2 of params.gain)
        ``h``, real rail first.
    noise : In(params.noise)
        ``σ²``.
    erase : In(1)
        The estimate is to be 0.
    estimate : Out(params.soft)
        ``s``, ``latency`` clocks later. It saturates symmetrically, and nothing before it can.
    """

    sample: Any
    gain: Any
    noise: Signal
    erase: Signal
    estimate: Signal

    def __init__(self, params: WaveletParams) -> None:
        self.params = params
        # The matched product is within ±64, so its word has room for half the divisor.
        matched_width = params.sample_width + params.gain_width + 1
        self._dividend_width = matched_width - params.matched_shift
        self._divider = Divider(self._dividend_width, params.power_width, params.soft_bits)
        self._quotient_stage = DIVIDEND.then("quotient", self._divider.latency)
        self.latency = self._quotient_stage.then("estimate") - OFFERED
        super().__init__(
            {
                "sample": In(data.ArrayLayout(shape_of(params.sample), len(_RAILS))),
                "gain": In(data.ArrayLayout(shape_of(params.gain), len(_RAILS))),
                "noise": In(shape_of(params.noise)),
                "erase": In(1),
                "estimate": Out(shape_of(params.soft)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, p = Module(), self.params
        m.submodules.divider = divider = self._divider
        sample = _registered_rails(m, self.sample, "sample")
        gain = _registered_rails(m, self.gain, "gain")
        matched = _inner_product(m, gain, sample, "matched")
        power = _inner_product(m, gain, gain, "power")

        # The carry of one keeps the divisor above zero.
        divisor = Signal(p.power_width, reset_less=True)
        short_power = round_floor(power, p.power_shift).as_unsigned()
        noise = carried(m, self.noise, "noise", OFFERED, SUMS)
        m.d.sync += divisor.eq(add_with_carry(short_power, noise, Const(1)))

        # With half the divisor added, rounding down is rounding to nearest.
        dividend = Signal(signed(self._dividend_width), reset_less=True)
        matched = carried(m, matched, "matched", SUMS, DIVISOR)
        m.d.sync += dividend.eq(round_floor(matched, p.matched_shift) + divisor[1:])

        m.d.comb += divider.dividend.eq(dividend)
        m.d.comb += divider.divisor.eq(carried(m, divisor, "divisor", DIVISOR, DIVIDEND))
        erase = carried(m, self.erase, "erase", OFFERED, self._quotient_stage)
        estimate = Mux(erase, 0, saturate_symmetric(divider.quotient, p.soft_bits))
        m.d.comb += self.estimate.eq(registered(m, estimate, "saturated_estimate"))
        return m


def _registered_rails(m: Module, rails: Sequence[Value], name: str) -> list[Value]:
    return [registered(m, rails[n], f"{name}_{rail}") for n, rail in enumerate(_RAILS)]


def _inner_product(m: Module, a: Sequence[Value], b: Sequence[Value], name: str) -> Value:
    """``Re(conj(a) b)``, from ``OPERANDS`` to ``SUMS``."""
    re, im = _registered_rails(m, [a[0] * b[0], a[1] * b[1]], f"{name}_product")
    return registered(m, re + im, name)
