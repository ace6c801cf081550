"""The requantiser: a beat a clock."""

from typing import Any

from amaranth import Module, Value

from ...model.joining.requantiser import RequantiserParams
from ..arithmetic.fixed import round_half_even, saturate, saturate_symmetric
from ..blocks.stalling import StallingPipeline, last_of
from ..stream import Core, SkidBuffer


class Requantiser(Core):
    """Multiply by ``2**gain_exponent``, round to the new format, ties to even, and saturate.

    Takes a beat a clock. With ``out_width=1`` it gives 1 for a negative value, and 0 for any other.

    Members
    -------
    i : In(stream)
        ``values``: ``count`` words of ``in_width`` bits, all allowed. ``last`` if ``framed``.
    o : Out(stream)
        ``values`` of ``out_width`` bits, and ``last``, ``latency`` clocks later unless stalled.
    """

    STAGES = ("round",)
    latency = len(STAGES) + SkidBuffer.latency

    def __init__(self, params: RequantiserParams) -> None:
        self.params = params
        super().__init__(params.ports)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        stages = StallingPipeline(m, self.i.valid, self.o)
        m.d.comb += self.i.ready.eq(stages.advance)
        rounded = stages.stage(
            "round",
            values=[self._rounded(value) for value in self.i.payload["values"]],
            last=last_of(self.i.payload),
        )
        stages.finish(values=[self._clipped(value) for value in rounded.values], last=rounded.last)
        return m

    def _rounded(self, value: Value) -> Value:
        return value[-1] if self.params.is_hard else round_half_even(value, self.params.shift)

    def _clipped(self, value: Value) -> Value:
        p = self.params
        if p.is_hard:
            return value
        return (saturate_symmetric if p.symmetric else saturate)(value, p.out_width)
