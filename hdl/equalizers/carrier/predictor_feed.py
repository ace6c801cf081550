"""The first stage of the blind equalizer when it tracks the carrier."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ....model.arithmetic.whole import ceil_div
from ....model.equalizers.carrier.rotator import PHASE_BITS, TABLE_BITS
from ....model.equalizers.params.blind import BlindParams
from ...blocks.queues import OutputQueue
from ...blocks.stages import Stage, carried, wire
from ..parts.lock_detector import is_clipped
from .iq_corrector import IqCorrector
from .lag import Lag
from .pacing import has_rested
from .rails import held
from .rotator import Rotator
from .tracker import STEERING, extended, sample_of

ACCEPTED = Stage("accepted")
STEERING_DUE = ACCEPTED.then("steering_due", Lag.latency)


class PredictorFeed(wiring.Component):
    """Corrects each sample's rails, and turns a copy of it for the prediction-error filter.

    That filter takes too long to lie inside the carrier's loop. So it has this rotator of its own,
    with the loop's phase of ``params.predictor_phase_delay`` samples ago: on a steady carrier that
    is off by a constant, which the filter does not mind.

    Parameters
    ----------
    params : BlindParams
    payload : StructLayout
        Of a beat: ``re``, ``im`` and ``freeze``.

    Members
    -------
    i : In(stream)
        Takes a beat every ``params.clocks_per_sample`` clocks.
    o : Out(stream)
        ``latency`` clocks later unless stalled: ``corrected``, the beat with its rails balanced and
        ``clipped`` added, and ``turned``, the predictor's beat, which a search freezes.
    steering_valid : In(1)
    steering : In(STEERING)
        One for each sample, in order.

    The samples saturate. Reset clears the corrector.
    """

    i: Any
    o: Any
    steering_valid: Signal
    steering: Any

    def __init__(self, params: BlindParams, payload: Any) -> None:
        self._params, self._clocks = params, params.clocks_per_sample
        self._corrector = IqCorrector(params.sample_width, self._clocks, spread=True)
        self._rotator = Rotator(params.sample_width, self._clocks, spread=True)
        self._corrected = ACCEPTED.then("corrected", self._corrector.latency)
        self._turned = self._corrected.then("turned", self._rotator.latency)
        self.latency = (self._turned - ACCEPTED) + OutputQueue.latency
        both = data.StructLayout({"corrected": extended(payload, clipped=1), "turned": payload})
        super().__init__(
            {
                "i": In(stream.Signature(payload)),
                "o": Out(stream.Signature(both)),
                "steering_valid": In(1),
                "steering": In(STEERING),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        clocks, beat = self._clocks, self.i.payload
        in_flight = ceil_div(self._turned - ACCEPTED, clocks)
        m.submodules.turned = queue = OutputQueue(self.o.payload.shape(), in_flight)
        m.submodules.late_steering = late = Lag(STEERING, self._params.predictor_phase_delay)
        m.submodules.corrector = corrector = self._corrector
        m.submodules.rotator = rotator = self._rotator

        accepted = wire(m, self.i.valid & self.i.ready, "accepted")
        m.d.comb += self.i.ready.eq(queue.room & late.ready & has_rested(m, accepted, clocks))
        m.d.comb += queue.reserve.eq(accepted)
        m.d.comb += late.pop.eq(accepted)
        m.d.comb += late.push.eq(self.steering_valid)
        m.d.comb += late.data.eq(self.steering)
        m.d.comb += corrector.valid.eq(accepted)
        m.d.comb += corrector.x.eq(sample_of(m, beat, "x"))
        m.d.comb += corrector.adapts.eq(~beat.freeze)

        popped = carried(m, accepted, "valid", ACCEPTED, STEERING_DUE, reset=True)
        phase = held(m, late.word.phase, "phase", popped, self._corrected - STEERING_DUE, clocks)
        m.d.comb += rotator.valid.eq(corrector.o_valid)
        m.d.comb += rotator.x.eq(corrector.corrected)
        m.d.comb += rotator.phase.eq(phase.shift_left(PHASE_BITS - TABLE_BITS))

        x = held(m, corrector.corrected, "corrected", corrector.o_valid, rotator.latency, clocks)
        freeze = carried(m, beat.freeze, "freeze", ACCEPTED, self._turned)
        clipped = carried(m, is_clipped(beat.re, beat.im), "clipped", ACCEPTED, self._turned)
        found = carried(m, late.word.found, "found", STEERING_DUE, self._turned)
        m.d.comb += queue.push.eq(rotator.o_valid)
        m.d.comb += queue.data.corrected.re.eq(x.re)
        m.d.comb += queue.data.corrected.im.eq(x.im)
        m.d.comb += queue.data.corrected.freeze.eq(freeze)
        m.d.comb += queue.data.corrected.clipped.eq(clipped)
        m.d.comb += queue.data.turned.re.eq(rotator.v.re)
        m.d.comb += queue.data.turned.im.eq(rotator.v.im)
        m.d.comb += queue.data.turned.freeze.eq(freeze | ~found)
        wiring.connect(m, queue.o, wiring.flipped(self.o))
        return m
