"""The phase error of a real signal."""

from typing import Any

from amaranth import Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ....model.equalizers.carrier.phase_detector import (
    ERROR_FRACTION,
    ERROR_WIDTH,
    MEAN_SHIFT,
    MISS_FRACTION,
    MISS_WIDTH,
    PRODUCT_FRACTION,
    QUADRATURE_FRACTION,
    QUADRATURE_WIDTH,
    TRACKING_SHIFT,
)
from ....model.equalizers.params.lms import LmsParams
from ...arithmetic.fixed import round_floor, saturate, wrap
from ...blocks.stages import Stage, carried, registered
from .multipliers import Multiplier
from .rails import held

SYMBOL = Stage("symbol")
MISS = SYMBOL.then("miss")
LEVEL_Q = MISS.then("level_q")
MILD_TERM = LEVEL_Q.then("mild_term")
_LEVEL_Q_WIDTH = ERROR_FRACTION + 5  # a level reaches 2 √Ê, and q 5 √Ê
_DROPPED_BITS = PRODUCT_FRACTION - ERROR_FRACTION


class PhaseDetector(wiring.Component):
    """``d = (e + a) q / Ê``, or once ``trusted``, ``((e + a/8) q − mean(a q) / 8) / Ê``.

    Parameters
    ----------
    params : LmsParams
        From 8 ``phases`` it takes no DSP, and otherwise one.

    Members
    -------
    valid : In(1)
        A symbol; they come at least ``params.phases`` clocks apart.
    learns : In(1)
        Its level is known, and it is not frozen. Any other symbol has the error 0.
    searching : In(1)
        It clears the mean.
    level : In(signed(rail_bits + 1))
        a.
    y : In(params.output)
    q : In(signed(QUADRATURE_WIDTH))
        With ``QUADRATURE_FRACTION`` fraction bits, in √Ê.
    trusted : In(1)
        One clock after the other inputs.
    o_valid : Out(1)
        ``latency`` clocks after ``valid``, with the two below.
    error : Out(PHASE_ERROR)
        Saturated.
    was_trusted : Out(1)

    Reset clears the mean.
    """

    valid: Signal
    learns: Signal
    searching: Signal
    level: Signal
    y: Signal
    q: Signal
    trusted: Signal
    o_valid: Signal
    error: Signal
    was_trusted: Signal

    def __init__(self, params: LmsParams) -> None:
        self._params = params
        self._multiplier = Multiplier(QUADRATURE_WIDTH + 1, MISS_WIDTH, params.phases)
        self._product = MISS.then("product", self._multiplier.latency)
        self._error = self._product.then("error")
        self.latency = self._error - SYMBOL
        super().__init__(
            {
                "valid": In(1),
                "learns": In(1),
                "searching": In(1),
                "level": In(signed(params.signal.pam.rail_bits + 1)),
                "y": In(signed(params.output_width)),
                "q": In(signed(QUADRATURE_WIDTH)),
                "trusted": In(1),
                "o_valid": Out(1),
                "error": Out(signed(ERROR_WIDTH)),
                "was_trusted": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        p, fraction = self._params, self._params.output.fraction
        unit_bits = fraction + p.signal.pam.rail_bits - 1
        m.submodules.multiplier = multiplier = self._multiplier
        valid = carried(m, self.valid, "valid", SYMBOL, MISS, reset=True)
        miss = registered(m, self.level.shift_left(fraction) - self.y, "miss")
        q = registered(m, self.q + round_floor(self.q, 2), "scaled_q")
        m.d.comb += multiplier.valid.eq(valid)
        m.d.comb += multiplier.a.eq(q)
        m.d.comb += multiplier.b.eq(
            saturate(round_floor(miss, unit_bits - MISS_FRACTION), MISS_WIDTH)
        )

        learns = carried(m, self.valid & self.learns, "learns", SYMBOL, LEVEL_Q, reset=True)
        trusted = carried(m, self.trusted, "trusted", MISS, LEVEL_Q)
        mild_term = self._mild_term(m, self._level_times(m, q), learns, trusted)
        valid = carried(m, valid, "valid", MISS, MILD_TERM, reset=True)
        mild_term = held(m, mild_term, "mild_term", valid, self._product - MILD_TERM, p.phases)
        learns = carried(m, learns, "learns", LEVEL_Q, self._product)
        total = round_floor(multiplier.product + mild_term, _DROPPED_BITS)
        total = registered(m, Mux(learns, total, 0), "total")
        m.d.comb += self.error.eq(saturate(total, ERROR_WIDTH))
        m.d.comb += self.was_trusted.eq(carried(m, trusted, "trusted", LEVEL_Q, self._error))
        m.d.comb += self.o_valid.eq(carried(m, valid, "valid", MILD_TERM, self._error, reset=True))
        return m

    def _level_times(self, m: Module, q: Value) -> Value:
        """``a q / Ê`` at ``LEVEL_Q``. A level has so few bits that shifts and adds do."""
        level = carried(m, self.level, "level", SYMBOL, MISS)
        *others, sign_term = (Mux(bit, q, 0).shift_left(n) for n, bit in enumerate(level))
        product = sum(others[1:], others[0]) - sign_term
        shift = QUADRATURE_FRACTION + self._params.signal.pam.rail_bits - 1 - ERROR_FRACTION
        return registered(m, wrap(round_floor(product, shift), _LEVEL_Q_WIDTH), "level_q")

    def _mild_term(self, m: Module, level_q: Value, learns: Value, trusted: Value) -> Value:
        """What joins ``e q``, at ``MILD_TERM``, with the half that will round the sum."""
        mean = Signal(signed(_LEVEL_Q_WIDTH + MEAN_SHIFT))
        bias = Signal(signed(ERROR_FRACTION))
        clears = carried(m, self.valid & self.searching, "clears", SYMBOL, LEVEL_Q, reset=True)
        with m.If(clears):
            m.d.sync += mean.eq(0)
            m.d.sync += bias.eq(0)
        with m.Elif(learns):
            m.d.sync += mean.eq(mean + (level_q - round_floor(mean, MEAN_SHIFT)))
            m.d.sync += bias.eq(saturate(round_floor(mean, MEAN_SHIFT), ERROR_FRACTION))

        half = 1 << (_DROPPED_BITS - 1)
        tracking = (level_q - bias).shift_left(_DROPPED_BITS - TRACKING_SHIFT) + half
        pulling = level_q.shift_left(_DROPPED_BITS) | half
        return registered(m, Mux(trusted, tracking, pulling), "mild_term")
