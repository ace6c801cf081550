"""From the core's input beats to trellis steps."""

from typing import Any

from amaranth import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...model.bcjr.params import BcjrParams
from ..arithmetic.fixed import round_half_up, saturate, shape_of
from ..blocks.stages import Stage, carried, registered
from ..stream import payload
from .gammas import step_layout

# The equalizer's stages.
INPUT = Stage("input")
BEAT = INPUT.then("beat")
ERROR = BEAT.then("error")
SQUARE = ERROR.then("square")
DISTANCE = SQUARE.then("distance")


class DecoderSteps(wiring.Component):
    """For a decoder every beat is a step, whose LLRs are the prior and then the code bits'.

    Parameters
    ----------
    params : BcjrParams

    Members
    -------
    accepted : In(1)
    beat : In(the core's input payload)
    is_step : Out(1)
        In the same clock: a beat is accepted, and it is a step.
    step : Out(step_layout)
        ``latency`` clocks later.

    Nothing here needs a reset.
    """

    latency = 1
    accepted: Signal
    beat: Any
    is_step: Signal
    step: Any

    def __init__(self, params: BcjrParams) -> None:
        code_bits = [shape_of(params.soft)] * params.convolutional.outputs
        super().__init__(_members(params, step_layout([shape_of(params.extrinsic), *code_bits])))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.d.comb += self.is_step.eq(self.accepted)
        m.d.comb += self.step.llrs.eq(registered(m, Cat(self.beat.prior, self.beat.soft), "llrs"))
        return m


class EqualizerSteps(wiring.Component):
    """For an equalizer a step is the prior, and for each edge ``(sample - mean(edge))**2``.

    A beat with ``load`` sets one mean. It is no step, unless its ``last`` has a frame to end.

    The parameters and members are those of :class:`DecoderSteps`. Distances are rounded to an LLR's
    format, ties upward, and saturate as an extrinsic does. Reset clears the means and ends the
    frame.
    """

    latency = DISTANCE - INPUT
    accepted: Signal
    beat: Any
    is_step: Signal
    step: Any

    def __init__(self, params: BcjrParams) -> None:
        self._params = params
        distance_width = params.extrinsic_width - 1  # it has no sign
        step = step_layout([shape_of(params.extrinsic)], distance_width, params.trellis.edges)
        super().__init__(_members(params, step))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        params = self._params
        beat = self.beat
        in_frame = Signal()
        m.d.comb += self.is_step.eq(self.accepted & (~beat.load | (beat.last & in_frame)))
        with m.If(self.is_step):
            m.d.sync += in_frame.eq(~beat.last)

        load = carried(m, self.accepted & beat.load, "load", INPUT, BEAT, reset=True)
        edge_to_load = carried(m, beat.edge, "edge", INPUT, BEAT)
        sample = carried(m, beat.sample, "sample", INPUT, BEAT)
        for edge, output in enumerate(self.step.distances):
            mean = Signal(sample.shape(), name=f"edge_{edge}_mean")
            with m.If(load & (edge_to_load == edge)):
                m.d.sync += mean.eq(sample)
            error = registered(m, sample - mean, f"edge_{edge}_error")
            square = registered(m, error * error, f"edge_{edge}_square")
            rounded = round_half_up(square, params.distance_shift)
            distance = saturate(rounded, params.extrinsic_width)[: len(output)]
            m.d.comb += output.eq(registered(m, distance, f"edge_{edge}_distance"))
        m.d.comb += self.step.llrs.eq(carried(m, beat.prior, "prior", INPUT, DISTANCE))
        return m


def _members(params: BcjrParams, step: Any) -> dict[str, Any]:
    return {
        "accepted": In(1),
        "beat": In(payload(params.ports.i)),
        "is_step": Out(1),
        "step": Out(step),
    }
