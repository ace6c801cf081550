"""What the loops need to know of each symbol."""

from typing import Any

from amaranth import Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...model.demodulator.carrier import LINE
from ...model.demodulator.gain import GAIN_ERROR
from ...model.demodulator.params import SYMBOL
from ...model.demodulator.timing import TIMING_ERROR
from ...model.equalizers.carrier.loop_filter import PHASE_ERROR
from ..arithmetic.fixed import round_floor, saturate, shape_of
from ..arithmetic.signs import negated_if
from ..blocks.stages import Stage, carried, registered
from ..equalizers.carrier.rails import complex_of

SAMPLED = Stage("sampled")
FACTORS = SAMPLED.then("factors")
PRODUCTS = FACTORS.then("products")
SUMS = PRODUCTS.then("sums")
_PRODUCT_FRACTION = 2 * SYMBOL.fraction


class Detectors(wiring.Component):
    """The errors of gain, timing and phase, and the carrier's line. Each is saturated.

    Parameters
    ----------
    quadrature : bool
        QPSK, not BPSK.

    Members
    -------
    valid : In(1)
    y, middle : In(complex_of(SYMBOL.width))
        The symbol, and the signal half a symbol before it.
    o_valid : Out(1)
        ``latency`` clocks after ``valid``, with all below.
    gain_error : Out(GAIN_ERROR)
        ``1 − |y|²``.
    timing_error, real_timing_error : Out(TIMING_ERROR)
        Gardner's ``Re(conj(middle) (previous − y))``, from both rails and from I alone.
    phase_error : Out(PHASE_ERROR)
        Costas's ``sign(I) Q``, less ``sign(Q) I`` for QPSK.
    line : Out(complex_of(LINE.width))
        y², or −y⁴ for QPSK.

    Reset clears the previous symbol.
    """

    valid: Signal
    y: Any
    middle: Any
    o_valid: Signal
    gain_error: Signal
    timing_error: Signal
    real_timing_error: Signal
    phase_error: Signal
    line: Any

    def __init__(self, *, quadrature: bool) -> None:
        self._quadrature = quadrature
        self._line = SUMS.then("fourth_products").then("fourth_power") if quadrature else SUMS
        self._clipped = self._line.then("clipped")
        self.latency = self._clipped - SAMPLED
        super().__init__(
            {
                "valid": In(1),
                "y": In(complex_of(SYMBOL.width)),
                "middle": In(complex_of(SYMBOL.width)),
                "o_valid": Out(1),
                "gain_error": Out(shape_of(GAIN_ERROR)),
                "timing_error": Out(shape_of(TIMING_ERROR)),
                "real_timing_error": Out(shape_of(TIMING_ERROR)),
                "phase_error": Out(shape_of(PHASE_ERROR)),
                "line": Out(complex_of(LINE.width)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        y = registered(m, self.y, "symbol")
        re_re, im_im, re_im = _squares(m, y.re, y.im, "symbol")

        power = round_floor(re_re + im_im, _PRODUCT_FRACTION - GAIN_ERROR.fraction)
        shortfall = (1 << GAIN_ERROR.fraction) - registered(m, power, "power")
        self._give(m, self.gain_error, shortfall, "gain_error", SUMS)
        self._gardner(m)
        self._costas(m, y)

        shift = _PRODUCT_FRACTION - LINE.fraction
        re = registered(m, round_floor(re_re - im_im, shift), "square_re")
        im = registered(m, round_floor(re_im, shift - 1), "square_im")
        if self._quadrature:
            re_re, im_im, re_im = _squares(m, re, im, "square")
            re = registered(m, round_floor(im_im - re_re, LINE.fraction), "fourth_re")
            im = registered(m, round_floor(-re_im, LINE.fraction - 1), "fourth_im")
        self._give(m, self.line.re, re, "line_re", self._line)
        self._give(m, self.line.im, im, "line_im", self._line)
        valid = carried(m, self.valid, "valid", SAMPLED, self._clipped, reset=True)
        m.d.comb += self.o_valid.eq(valid)
        return m

    def _give(self, m: Module, port: Any, value: Value, name: str, ready: Stage) -> None:
        m.d.comb += port.eq(carried(m, saturate(value, len(port)), name, ready, self._clipped))

    def _gardner(self, m: Module) -> None:
        previous: Any = Signal(self.y.shape())
        with m.If(self.valid):
            m.d.sync += previous.eq(self.y)
        middle = registered(m, self.middle, "middle_factor")
        products = []
        for rail in ("re", "im"):
            fall = registered(m, previous[rail] - self.y[rail], f"fall_{rail}")
            products.append(registered(m, middle[rail] * fall, f"gardner_{rail}"))
        shift = _PRODUCT_FRACTION - TIMING_ERROR.fraction
        both = registered(m, round_floor(products[0] + products[1], shift), "gardner")
        self._give(m, self.timing_error, both, "timing_error", SUMS)
        real = round_floor(products[0], shift)
        self._give(m, self.real_timing_error, real, "real_timing_error", PRODUCTS)

    def _costas(self, m: Module, y: Any) -> None:
        error, ready = registered(m, negated_if(y.re[-1], y.im), "signed_im"), PRODUCTS
        if self._quadrature:
            other = registered(m, negated_if(y.im[-1], y.re), "signed_re")
            error, ready = registered(m, error - other, "costas"), SUMS
        error = round_floor(error, SYMBOL.fraction - PHASE_ERROR.fraction)
        self._give(m, self.phase_error, error, "phase_error", ready)


def _squares(m: Module, re: Value, im: Value, name: str) -> tuple[Value, Value, Value]:
    return (
        registered(m, re * re, f"{name}_re_re"),
        registered(m, im * im, f"{name}_im_im"),
        registered(m, re * im, f"{name}_re_im"),
    )
