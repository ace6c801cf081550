"""What ``qam-lms`` does to a sample ahead of its filter, when it tracks the carrier."""

from typing import Any

from amaranth import Cat, Const, Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ....model.arithmetic.whole import ceil_div
from ....model.equalizers.carrier.rotator import PHASE_BITS, TABLE_BITS
from ....model.equalizers.params.qam_lms import QamLmsParams
from ...blocks.queues import OutputQueue
from ...blocks.stages import Stage, carried, registered
from ...stream import payload
from ..carrier.iq_corrector import IqCorrector
from ..carrier.lag import Lag
from ..carrier.rails import held
from ..carrier.rotator import Rotator

BEAT = Stage("beat")


class CarrierFrontEnd(wiring.Component):
    """Removes each sample's I/Q image, and turns it back by the phase of ``loop_delay`` before.

    Parameters
    ----------
    params : QamLmsParams

    Members
    -------
    i : In(stream)
        The core's beats: one every ``params.clocks_per_sample`` clocks, if its phase is ready.
    o : Out(stream)
        The same with the samples replaced, ``latency`` clocks later unless stalled.
    phase : In(PHASE_BITS)
        The loop filter's, once for each sample, in order.
    phase_valid : In(1)

    Samples saturate. After reset the image is taken as 0, and so are the first phases.
    """

    i: Any
    o: Any
    phase: Signal
    phase_valid: Signal

    def __init__(self, params: QamLmsParams) -> None:
        self._params, self._clocks = params, params.clocks_per_sample
        self._corrector = IqCorrector(params.sample_width, self._clocks)
        self._rotator = Rotator(params.sample_width, self._clocks)
        self._corrected = BEAT.then("corrected", self._corrector.latency)
        self._rotated = self._corrected.then("rotated", self._rotator.latency)
        self.latency = 1 + (self._rotated - BEAT) + OutputQueue.latency
        super().__init__(
            {
                "i": In(stream.Signature(payload(params.ports.i))),
                "o": Out(stream.Signature(payload(params.ports.i))),
                "phase": In(PHASE_BITS),
                "phase_valid": In(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        clocks = self._clocks
        in_flight = ceil_div(1 + (self._rotated - BEAT), clocks)
        m.submodules.corrector = corrector = self._corrector
        m.submodules.rotator = rotator = self._rotator
        m.submodules.phases = phases = Lag(TABLE_BITS, self._params.loop_delay)
        m.submodules.rotated = queue = OutputQueue(self.o.payload.shape(), in_flight)
        wiring.connect(m, queue.o, wiring.flipped(self.o))

        accepted = self.i.valid & self.i.ready
        m.d.comb += self.i.ready.eq(self._is_rested(m, accepted) & queue.room & phases.ready)
        m.d.comb += queue.reserve.eq(accepted)
        m.d.comb += phases.pop.eq(accepted)
        m.d.comb += phases.push.eq(self.phase_valid)
        m.d.comb += phases.data.eq(self.phase[-TABLE_BITS:])

        valid = registered(m, accepted, "valid", reset=True)
        beat = registered(m, self.i.payload, "beat")
        m.d.comb += corrector.valid.eq(valid)
        m.d.comb += corrector.x.eq(Cat(beat.re, beat.im))
        m.d.comb += corrector.adapts.eq(~beat.freeze)

        # The phase was asked for a clock before `BEAT`.
        phase_due = BEAT.then("phase_due", Lag.latency - 1)
        phase_is_due = carried(m, valid, "valid", BEAT, phase_due, reset=True)
        phase = held(m, phases.word, "phase", phase_is_due, self._corrected - phase_due, clocks)
        m.d.comb += rotator.valid.eq(corrector.o_valid)
        m.d.comb += rotator.x.eq(corrector.corrected)
        m.d.comb += rotator.phase.eq(Cat(Const(0, PHASE_BITS - TABLE_BITS), phase))

        m.d.comb += queue.push.eq(rotator.o_valid)
        m.d.comb += queue.data.eq(held(m, beat, "controls", valid, self._rotated - BEAT, clocks))
        m.d.comb += queue.data.re.eq(rotator.v.re)
        m.d.comb += queue.data.im.eq(rotator.v.im)
        return m

    def _is_rested(self, m: Module, accepted: Any) -> Any:
        """Whether the last sample has had its clocks on the shared multipliers."""
        if self._clocks == 1:
            return Const(1)
        busy = Signal()
        clock = Signal(range(self._clocks), reset_less=True)
        m.d.sync += clock.eq((clock + 1) & busy.replicate(len(clock)))
        m.d.sync += busy.eq(accepted | (busy & (clock != self._clocks - 2)))
        return ~busy
