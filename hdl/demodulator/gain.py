"""Gain control: the amplifier, and the loop that sets it."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...model.demodulator.baseband import FILTERED
from ...model.demodulator.gain import (
    GAIN_ERROR,
    LOCKED_SHIFT,
    LOG_GAIN,
    MANTISSA_BITS,
    SEARCH_SHIFT,
    SHIFT_AT_START,
)
from ...model.demodulator.params import SYMBOL
from ..arithmetic.fixed import round_floor, saturate, shape_of
from ..blocks.stages import Stage, carried, delayed, registered
from .rail import RailBlock

OCTAVE_BITS = LOG_GAIN.width - LOG_GAIN.fraction
GAIN = data.StructLayout({"fraction": MANTISSA_BITS, "octaves": signed(OCTAVE_BITS)})

TICK = Stage("tick")
PRODUCT = TICK.then("factors").then("product")
COARSE = PRODUCT.then("coarse")
CLIPPED = COARSE.then("fine").then("clipped")


class Amplifier(RailBlock):
    """``y = 8 x (1 + fraction) 2**octaves``, rounded down and saturated.

    The members are a :class:`RailBlock`'s, from ``FILTERED`` to ``SYMBOL``, and:

    gain : In(GAIN)
        Read with ``valid``.
    """

    latency = CLIPPED - TICK
    gain: Any

    def __init__(self) -> None:
        super().__init__(FILTERED.width, SYMBOL.width, gain=In(GAIN))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        x = registered(m, self.x, "factor")
        mantissa = registered(m, Cat(self.gain.fraction, Const(1, 1)), "mantissa")
        product = registered(m, x * mantissa, "product")

        most_octaves = (1 << (OCTAVE_BITS - 1)) - 1
        below_most = (most_octaves - self.gain.octaves)[:OCTAVE_BITS]
        shift = carried(m, below_most, "shift", TICK, PRODUCT)
        loudest = round_floor(product, SHIFT_AT_START - most_octaves)
        coarse = registered(m, loudest >> shift[2:].shift_left(2), "coarse")
        fine = registered(m, coarse >> carried(m, shift[:2], "shift", PRODUCT, COARSE), "fine")
        m.d.comb += self.y.eq(registered(m, saturate(fine, SYMBOL.width), "clipped"))
        m.d.comb += self.o_valid.eq(carried(m, self.valid, "valid", TICK, CLIPPED, reset=True))
        return m


class GainLoop(wiring.Component):
    """``G += μ error``, with a smaller μ in lock.

    Members
    -------
    valid : In(1)
        A symbol; at most one in ``latency`` clocks.
    error : In(GAIN_ERROR)
    locked : In(1)
    gain : Out(GAIN)
        The top bits of G. They follow ``latency`` clocks after ``valid``.

    G saturates. Reset clears it.
    """

    latency = 3
    valid: Signal
    error: Signal
    locked: Signal
    gain: Any

    def __init__(self) -> None:
        super().__init__(
            {"valid": In(1), "error": In(shape_of(GAIN_ERROR)), "locked": In(1), "gain": Out(GAIN)}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        log_gain = Signal(shape_of(LOG_GAIN))
        slow, fast = (
            round_floor(self.error, shift + GAIN_ERROR.fraction - LOG_GAIN.fraction)
            for shift in (LOCKED_SHIFT, SEARCH_SHIFT)
        )
        step = registered(m, Mux(self.locked, slow, fast), "step")
        moved = registered(m, log_gain + step, "moved")
        with m.If(delayed(m, self.valid, "valid", self.latency - 1, reset=True)):
            m.d.sync += log_gain.eq(saturate(moved, LOG_GAIN.width))
        m.d.comb += self.gain.eq(log_gain[-GAIN.size :])
        return m
