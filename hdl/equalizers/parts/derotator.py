"""The input register of an equalizer, which takes the quarter turns off an offset modulation."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ....model.equalizers.params.lms import LmsParams
from ...arithmetic.fixed import saturate
from .beats import rail_pair


class Derotator(wiring.Component):
    """Registers the samples of symbol ``k``: times ``j**-k`` for offset modulations.

    Parameters
    ----------
    params : LmsParams
    count : int
        Samples a symbol.

    Members
    -------
    advance : In(1)
        ``samples`` holds the next symbol's.
    samples : In(ArrayLayout(rail_pair(sample_width), count))
    derotated : Out(the same)
        One clock after ``advance``, and held until the next. A negation saturates.

    Reset clears ``k`` and the output.
    """

    advance: Signal
    samples: Any
    derotated: Any

    def __init__(self, params: LmsParams, count: int = 1) -> None:
        self._params = params
        samples = data.ArrayLayout(rail_pair(params.sample_width), count)
        super().__init__(
            {
                "advance": In(1),
                "samples": In(samples),
                "derotated": Out(samples),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        if not self._params.filter_signal.offset:
            with m.If(self.advance):
                m.d.sync += self.derotated.eq(self.samples)
            return m

        width = self._params.sample_width
        quarter_turns = Signal(2)
        swaps = quarter_turns[0]
        negates_re = quarter_turns[1]
        negates_im = quarter_turns[0] ^ quarter_turns[1]
        with m.If(self.advance):
            m.d.sync += quarter_turns.eq(quarter_turns + 1)
            for sample, derotated in zip(self.samples, self.derotated, strict=True):
                re = Mux(swaps, sample[1], sample[0])
                im = Mux(swaps, sample[0], sample[1])
                m.d.sync += derotated[0].eq(Mux(negates_re, saturate(-re, width), re))
                m.d.sync += derotated[1].eq(Mux(negates_im, saturate(-im, width), im))
        return m
