"""From samples to ticks."""

from collections.abc import Callable
from typing import Any

from amaranth import Module, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...model.demodulator.baseband import FILTERED, NCO_BITS, WIDE, dc_shift
from ...model.demodulator.params import CARRIER, DemodulatorParams
from ..arithmetic.fixed import shape_of
from ..equalizers.carrier.rails import complex_of
from .cic import Cic
from .dc_remover import DcRemover
from .matched_filter import MatchedFilter
from .mixer import Mixer
from .rail import RailBlock, drive_rails, on_each_rail


class Baseband(wiring.Component):
    """DC removal, the mixer, the CIC and the matched filter, each where the settings call for it.

    Members
    -------
    valid : In(1)
        At most once in ``CLOCKS_A_SAMPLE`` clocks.
    x : In(complex_of(WIDE.width))
        At most half of full scale.
    carrier : In(CARRIER)
    offset : In(signed(NCO_BITS))
        The :class:`Mixer`'s. Both must hold for a clock after ``valid``.
    o_valid : Out(1)
        Once for ``samples_per_tick`` samples.
    y : Out(complex_of(FILTERED.width))
    """

    valid: Signal
    x: Any
    carrier: Signal
    offset: Signal
    o_valid: Signal
    y: Any

    def __init__(self, params: DemodulatorParams) -> None:
        self._params = params
        super().__init__(
            {
                "valid": In(1),
                "x": In(complex_of(WIDE.width)),
                "carrier": In(shape_of(CARRIER)),
                "offset": In(signed(NCO_BITS)),
                "o_valid": Out(1),
                "y": Out(complex_of(FILTERED.width)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, params = Module(), self._params
        valid: Value = self.valid
        rails: list[Value] = [self.x.re, self.x.im] if params.iq else [self.x.re]

        def pass_through(name: str, make: Callable[[], RailBlock]) -> None:
            nonlocal valid, rails
            blocks = on_each_rail(m, name, make, valid, rails)
            valid, rails = blocks[0].o_valid, [block.y for block in blocks]

        if params.remove_dc:
            pass_through("dc_remover", lambda: DcRemover(dc_shift(params)))
        if params.has_carrier:
            m.submodules.mixer = mixer = Mixer()
            m.d.comb += mixer.valid.eq(valid)
            m.d.comb += drive_rails(mixer.x, rails)
            m.d.comb += mixer.carrier.eq(self.carrier)
            m.d.comb += mixer.offset.eq(self.offset)
            valid, rails = mixer.o_valid, [mixer.y.re, mixer.y.im]
        if params.cic_shift:
            pass_through("cic", lambda: Cic(params.cic_shift))
        pass_through("matched_filter", lambda: MatchedFilter(params))
        m.d.comb += self.o_valid.eq(valid)
        m.d.comb += drive_rails(self.y, rails)
        return m
