"""Exact products, on as few multipliers as the clocks between two samples allow."""

from typing import Any

from amaranth import Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...arithmetic.fixed import wrap
from ...blocks.stages import delayed, registered
from ..parts.copies import copy_of
from .rails import complex_of

_WIDEST_SERIAL = 8  # bits of `b` up to which adders are cheaper than a multiplier


def _is_serial(b_width: int, clocks: int) -> bool:
    return b_width <= min(clocks, _WIDEST_SERIAL)


class Multiplier(wiring.Component):
    """``a · b``. A narrow ``b`` that has a clock for each of its bits takes no DSP.

    Parameters
    ----------
    a_width, b_width : int
    clocks : int
        The least from one ``valid`` to the next.
    gated : bool
        Its factors load only with ``valid``, so synthesis keeps them apart from another's.

    Members
    -------
    valid : In(1)
    a : In(signed(a_width))
    b : In(signed(b_width))
    product : Out(signed(a_width + b_width))
        For one clock, ``latency`` clocks after ``valid``.
    """

    valid: Signal
    a: Signal
    b: Signal
    product: Signal

    def __init__(self, a_width: int, b_width: int, clocks: int, *, gated: bool = False) -> None:
        self._gated = gated
        self._serial = _is_serial(b_width, clocks)
        self.latency = 1 + b_width if self._serial else 2
        super().__init__(
            {
                "valid": In(1),
                "a": In(signed(a_width)),
                "b": In(signed(b_width)),
                "product": Out(signed(a_width + b_width)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        if self._serial:
            m.d.comb += self.product.eq(self._shift_and_add(m))
        else:
            a = self._factor(m, self.a, "factor_a")
            b = self._factor(m, self.b, "factor_b")
            m.d.comb += self.product.eq(registered(m, a * b, "a_times_b"))
        return m

    def _factor(self, m: Module, value: Value, name: str) -> Value:
        return copy_of(m, value, name, self.valid) if self._gated else registered(m, value, name)

    def _shift_and_add(self, m: Module) -> Value:
        """Horner's rule, from the sign bit of ``b`` down."""
        multiplicand = Signal(self.a.shape(), reset_less=True)
        bits = Signal(len(self.b), reset_less=True)
        partial = Signal(self.product.shape(), reset_less=True)
        at_sign_bit = registered(m, self.valid, "at_sign_bit")
        m.d.sync += bits.eq(Mux(self.valid, self.b, bits << 1))
        with m.If(self.valid):
            m.d.sync += multiplicand.eq(self.a)
        term = Mux(bits[-1], multiplicand, 0)
        m.d.sync += partial.eq(Mux(at_sign_bit, -term, partial.shift_left(1) + term))
        return partial


class ComplexMultiplier(wiring.Component):
    """``a · conj(b)``: on four DSPs, on one from four clocks a sample, or serially on none.

    Parameters
    ----------
    a_width, b_width : int
        Bits of each rail.
    clocks : int
        The least from one ``valid`` to the next.
    spread : bool
        Give each of four DSPs registers of its own, for a design whose DSPs lie far apart.

    Members
    -------
    valid : In(1)
    a : In(complex_of(a_width))
    b : In(complex_of(b_width))
    product : Out(complex_of(a_width + b_width + 1))
        For one clock, ``latency`` clocks after ``valid``.
    """

    valid: Signal
    a: Any
    b: Any
    product: Any

    def __init__(self, a_width: int, b_width: int, clocks: int, *, spread: bool = False) -> None:
        self._width = a_width + b_width + 1
        self._parts: dict[str, Multiplier] = {}
        self.latency = 6  # the factors, four products in turn, and the last sum
        if clocks < 4 or _is_serial(b_width, clocks):
            for name in ("re_re", "im_im", "im_re", "re_im"):
                gated = spread and name in ("im_re", "re_im")
                self._parts[name] = Multiplier(a_width, b_width, clocks, gated=gated)
            self.latency = self._parts["re_re"].latency + 1
        super().__init__(
            {
                "valid": In(1),
                "a": In(complex_of(a_width)),
                "b": In(complex_of(b_width)),
                "product": Out(complex_of(self._width)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        re, im = self._side_by_side(m) if self._parts else self._in_turn(m)
        m.d.comb += self.product.re.eq(re)
        m.d.comb += self.product.im.eq(im)
        return m

    def _side_by_side(self, m: Module) -> tuple[Value, Value]:
        for name, part in self._parts.items():
            a_rail, b_rail = name.split("_")
            m.submodules[name] = part
            m.d.comb += part.valid.eq(self.valid)
            m.d.comb += part.a.eq(self.a[a_rail])
            m.d.comb += part.b.eq(self.b[b_rail])
        re_re, im_im, im_re, re_im = (part.product for part in self._parts.values())
        return registered(m, re_re + im_im, "sum_re"), registered(m, im_re - re_im, "sum_im")

    def _in_turn(self, m: Module) -> tuple[Value, Value]:
        """The products come as re·re, im·im, re·im, im·re: ``a`` swaps its rails every clock."""
        a: Any = Signal(self.a.shape(), name="factor_a", reset_less=True)
        b: Any = Signal(self.b.shape(), name="factor_b", reset_less=True)
        b_stays = delayed(m, self.valid, "started", 2, reset=True)
        m.d.sync += a.re.eq(a.im)
        m.d.sync += a.im.eq(a.re)
        with m.If(~b_stays):
            m.d.sync += b.re.eq(b.im)
            m.d.sync += b.im.eq(b.re)
        with m.If(self.valid):
            m.d.sync += a.eq(self.a)
            m.d.sync += b.eq(self.b)
        newer = registered(m, a.re * b.re, "newer_product")
        older = registered(m, newer, "older_product")
        sum_re = Signal(signed(self._width), reset_less=True)
        with m.If(registered(m, b_stays, "real_part_ready")):
            m.d.sync += sum_re.eq(older + newer)
        return sum_re, registered(m, wrap(newer - older, self._width), "sum_im")
