"""The mixer and its oscillator."""

from typing import Any

from amaranth import Module, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...model.demodulator.baseband import NCO_BITS, WIDE
from ...model.demodulator.params import CARRIER, CLOCKS_A_SAMPLE
from ..arithmetic.fixed import round_floor, shape_of
from ..blocks.stages import registered
from ..equalizers.carrier.rails import complex_of
from ..equalizers.carrier.rotator import Rotator


class Mixer(wiring.Component):
    """``y = x exp(−jθ)``, then ``θ += carrier + offset``.

    Members
    -------
    valid : In(1)
        At most once in ``CLOCKS_A_SAMPLE`` clocks.
    x : In(complex_of(WIDE.width))
    carrier : In(CARRIER)
    offset : In(signed(NCO_BITS))
        Both in turns a sample.
    o_valid : Out(1)
        ``latency`` clocks after ``valid``.
    y : Out(complex_of(WIDE.width))
        Rounded and saturated.

    θ wraps at a whole turn. Reset clears it.
    """

    valid: Signal
    x: Any
    carrier: Signal
    offset: Signal
    o_valid: Signal
    y: Any

    def __init__(self) -> None:
        self._rotator = Rotator(WIDE.width, CLOCKS_A_SAMPLE)
        self.latency = self._rotator.latency
        super().__init__(
            {
                "valid": In(1),
                "x": In(complex_of(WIDE.width)),
                "carrier": In(shape_of(CARRIER)),
                "offset": In(signed(NCO_BITS)),
                "o_valid": Out(1),
                "y": Out(complex_of(WIDE.width)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.rotator = rotator = self._rotator
        phase = Signal(NCO_BITS)
        given = round_floor(self.carrier, CARRIER.fraction - NCO_BITS)
        step = registered(m, given + self.offset, "step")
        with m.If(registered(m, self.valid, "stepping", reset=True)):
            m.d.sync += phase.eq(phase + step)

        m.d.comb += rotator.valid.eq(self.valid)
        m.d.comb += rotator.x.eq(self.x)
        m.d.comb += rotator.phase.eq(phase[-len(rotator.phase) :])
        m.d.comb += self.o_valid.eq(rotator.o_valid)
        m.d.comb += self.y.eq(rotator.v)
        return m
