"""The I/Q corrector."""

from typing import Any

from amaranth import Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ....model.equalizers.carrier.iq_corrector import (
    COARSE_WIDTH,
    IMAGE_DELAY,
    IMAGE_FRACTION,
    IMAGE_WIDTH,
    STORED_WIDTH,
)
from ...arithmetic.fixed import add_rounded, saturate
from ...blocks.stages import Stage, carried, registered, wire
from .lag import Lag
from .multipliers import ComplexMultiplier
from .rails import coarse, complex_of, held, times_sign

SAMPLE = Stage("sample")
IMAGE_DUE = SAMPLE.then("image_due", Lag.latency)


class IqCorrector(wiring.Component):
    """``x' = x + c x*``, with c moving until x' has no image. The model has the update.

    Parameters
    ----------
    width : int
        Bits of each rail.
    clocks : int
        The least from one ``valid`` to the next. It takes four DSPs, one from 4, none from 8.
    spread : bool
        Give each of four DSPs registers of its own, for a design whose DSPs lie far apart.

    Members
    -------
    valid : In(1)
    x : In(complex_of(width))
    adapts : In(1)
        This sample moves c, for the samples from ``IMAGE_DELAY`` after it.
    o_valid : Out(1)
        ``latency`` clocks after ``valid``.
    corrected : Out(complex_of(width))
        Rounded and saturated.

    c saturates. Reset clears it.
    """

    valid: Signal
    x: Any
    adapts: Signal
    o_valid: Signal
    corrected: Any

    def __init__(self, width: int, clocks: int, *, spread: bool = False) -> None:
        self._width, self._clocks = width, clocks
        self._multiplier = ComplexMultiplier(IMAGE_WIDTH, COARSE_WIDTH, clocks, spread=spread)
        self._product = IMAGE_DUE.then("product", self._multiplier.latency)
        self._corrected = self._product.then("corrected")
        self.latency = self._corrected - SAMPLE
        super().__init__(
            {
                "valid": In(1),
                "x": In(complex_of(width)),
                "adapts": In(1),
                "o_valid": Out(1),
                "corrected": Out(complex_of(width)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        width, clocks = self._width, self._clocks
        m.submodules.multiplier = multiplier = self._multiplier
        # The loop takes fewer clocks than `IMAGE_DELAY` samples do, so c is always ready.
        m.submodules.late_image = late_image = Lag(complex_of(IMAGE_WIDTH), IMAGE_DELAY)
        valid = carried(m, self.valid, "valid", SAMPLE, IMAGE_DUE, reset=True)
        x = held(m, self.x, "x", self.valid, IMAGE_DUE - SAMPLE, clocks)
        m.d.comb += late_image.pop.eq(self.valid)
        m.d.comb += multiplier.valid.eq(valid)
        m.d.comb += multiplier.a.eq(late_image.word)
        m.d.comb += multiplier.b.re.eq(coarse(x.re))
        m.d.comb += multiplier.b.im.eq(coarse(x.im))

        x = held(m, x, "x_waiting", valid, self._product - IMAGE_DUE, clocks)
        shift = IMAGE_FRACTION + COARSE_WIDTH - width
        for rail in ("re", "im"):
            total = wire(m, add_rounded(x[rail], multiplier.product[rail], shift), f"total_{rail}")
            corrected = registered(m, saturate(total, width), f"corrected_{rail}")
            m.d.comb += self.corrected[rail].eq(corrected)
        finished = carried(m, valid, "valid", IMAGE_DUE, self._corrected, reset=True)
        m.d.comb += self.o_valid.eq(finished)
        self._adapt(m, late_image)
        return m

    def _adapt(self, m: Module, late_image: Lag) -> None:
        gradient_stage = self._corrected.then("signed").then("gradient")
        moved_stage = gradient_stage.then("moved")
        i, q = coarse(self.corrected.re), coarse(self.corrected.im)

        def signed_by(value: Value, of: Value, name: str) -> Value:
            return registered(m, times_sign(value, of[-1]), name)

        unbalance = signed_by(i, i, "i_size") - signed_by(q, q, "q_size")
        skew = signed_by(q, i, "q_by_i_sign") + signed_by(i, q, "i_by_q_sign")
        gradients = {
            "re": registered(m, unbalance, "unbalance").shift_left(1),
            "im": registered(m, skew, "skew"),
        }
        adapts = carried(m, self.valid & self.adapts, "adapts", SAMPLE, gradient_stage, reset=True)
        image = Signal(complex_of(STORED_WIDTH))
        for rail, gradient in gradients.items():
            moved = wire(m, image[rail] - gradient, f"moved_{rail}")
            with m.If(adapts):
                m.d.sync += image[rail].eq(saturate(moved, STORED_WIDTH))
            m.d.comb += late_image.data[rail].eq(image[rail][-IMAGE_WIDTH:])
        pushes = carried(m, self.o_valid, "valid", self._corrected, moved_stage, reset=True)
        m.d.comb += late_image.push.eq(pushes)
