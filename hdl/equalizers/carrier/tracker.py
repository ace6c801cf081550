"""The stream stage that takes the carrier off an equalizer's samples."""

from typing import Any

from amaranth import Cat, Module, Signal, Value, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ....model.arithmetic.whole import ceil_div
from ....model.equalizers.carrier.loop_filter import PHASE_ERROR
from ....model.equalizers.carrier.rotator import PHASE_BITS, TABLE_BITS
from ....model.equalizers.carrier.tracker import GEARS
from ....model.equalizers.params.lms import TrackingParams
from ....model.equalizers.params.tracking import FREQUENCY
from ...blocks.queues import OutputQueue
from ...blocks.stages import Stage, carried, wire
from ..parts.compact import is_compact
from ..parts.lock_detector import is_clipped
from .iq_corrector import IqCorrector
from .lag import Lag
from .loop_filter import LoopFilter
from .pacing import has_rested
from .rails import coarse, complex_of, held
from .rotator import Rotator
from .search import CarrierSearch

ACCEPTED = Stage("accepted")
ERROR_DUE = ACCEPTED.then("error_due", Lag.latency)
STEERED = ERROR_DUE.then("steered")  # the loop filter has taken its step

VERDICT = data.StructLayout({"error": signed(PHASE_ERROR.width), "trusted": 1})
STEERING = data.StructLayout({"phase": TABLE_BITS, "found": 1})


def extended(layout: Any, **more: Any) -> data.StructLayout:
    return data.StructLayout({**layout.members, **more})


def sample_of(m: Module, beat: Any, name: str) -> Any:
    sample = Signal(complex_of(len(beat.re)), name=name)
    m.d.comb += sample.eq(Cat(beat.re, beat.im))
    return sample


class CarrierTracker(wiring.Component):
    """I/Q corrector, rotator, loop filter and search, ahead of an equalizer for real signals.

    The pipeline never stalls. Sample ``k`` enters when the output queue has room for it, and the
    verdict on sample ``k − params.carrier_delay`` has come back.

    Parameters
    ----------
    params : TrackingParams
    payload : StructLayout
        Of a beat: ``re``, ``im``, ``freeze`` and any others, which pass through. If it has
        ``clipped``, an earlier stage has looked for that and corrected the rails.

    Members
    -------
    i : In(stream)
        Takes a beat every ``params.phases`` clocks.
    is_command : In(1)
        The beat on ``i`` is no sample, and moves nothing here.
    o : Out(stream)
        The beat ``latency`` clocks later unless stalled, without its carrier or its modulation's
        quarter turns. ``searching`` marks the samples that the search took, and sets ``freeze``.
        ``frequency`` is the loop's, and ``clipped`` says that the input was.
    verdict_valid : In(1)
    verdict : In(VERDICT)
        One for each sample, in order: its phase error, and whether decisions were trusted.
    steering_valid : Out(1)
    steering : Out(STEERING)
        For each sample: the phase taken off it, and whether the search was over.

    The samples saturate. Reset clears the loop and begins a search.
    """

    i: Any
    is_command: Signal
    o: Any
    verdict_valid: Signal
    verdict: Any
    steering_valid: Signal
    steering: Any

    def __init__(self, params: TrackingParams, payload: Any) -> None:
        self._params, self._clocks = params, params.phases
        width = params.sample_width
        self._corrector = (
            None if "clipped" in payload.members else IqCorrector(width, self._clocks, spread=True)
        )
        self._rotator = Rotator(width, self._clocks, spread=True)
        to_rotator = self._corrector.latency if self._corrector else STEERED - ACCEPTED
        self._at_rotator = ACCEPTED.then("rotator", to_rotator)
        self._turned = self._at_rotator.then("turned", self._rotator.latency)
        self.latency = (self._turned - ACCEPTED) + OutputQueue.latency
        turned = extended(payload, clipped=1, searching=1, frequency=signed(FREQUENCY.width))
        super().__init__(
            {
                "i": In(stream.Signature(payload)),
                "is_command": In(1),
                "o": Out(stream.Signature(turned)),
                "verdict_valid": In(1),
                "verdict": In(VERDICT),
                "steering_valid": Out(1),
                "steering": Out(STEERING),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        clocks, beat = self._clocks, self.i.payload
        in_flight = ceil_div(self._turned - ACCEPTED, clocks)
        queue = OutputQueue(self.o.payload.shape(), in_flight, compact=is_compact(self._params))
        m.submodules.turned = queue
        m.submodules.verdicts = verdicts = Lag(VERDICT, self._params.carrier_delay)
        m.submodules.search = search = CarrierSearch(clocks, self._turned - ERROR_DUE)
        m.submodules.loop = loop = LoopFilter(GEARS)
        m.submodules.rotator = rotator = self._rotator

        accepted = wire(m, self.i.valid & self.i.ready, "accepted")
        is_sample = wire(m, accepted & ~self.is_command, "is_sample")
        m.d.comb += self.i.ready.eq(queue.room & verdicts.ready & has_rested(m, accepted, clocks))
        m.d.comb += queue.reserve.eq(accepted)
        m.d.comb += verdicts.pop.eq(is_sample)
        m.d.comb += verdicts.push.eq(self.verdict_valid)
        m.d.comb += verdicts.data.eq(self.verdict)

        steps = carried(m, is_sample, "is_sample", ACCEPTED, ERROR_DUE, reset=True)
        measures = is_sample & ~beat.freeze
        measures = carried(m, measures, "measures", ACCEPTED, ERROR_DUE, reset=True)
        m.d.comb += search.measures.eq(measures)
        m.d.comb += search.trusted.eq(verdicts.word.trusted)
        m.d.comb += search.v_valid.eq(rotator.o_valid)
        m.d.comb += search.v.re.eq(coarse(rotator.v.re))
        m.d.comb += search.v.im.eq(coarse(rotator.v.im))
        m.d.comb += loop.valid.eq(steps)
        m.d.comb += loop.error.eq(verdicts.word.error)
        m.d.comb += loop.gear.eq(verdicts.word.trusted & ~search.searching)
        m.d.comb += loop.retune.eq(search.retune)
        m.d.comb += loop.jump.eq(search.jump)
        m.d.comb += loop.clear.eq(search.lost)

        steered = carried(m, steps, "is_sample", ERROR_DUE, STEERED, reset=True)
        phase = self._with_quarter_turns(m, loop.phase[-TABLE_BITS:], steered)
        m.d.comb += self.steering_valid.eq(steered)
        m.d.comb += self.steering.phase.eq(phase)
        m.d.comb += self.steering.found.eq(
            carried(m, ~search.searching, "found", ERROR_DUE, STEERED)
        )
        phase = held(m, phase, "phase", steered, self._at_rotator - STEERED, clocks)
        turns = carried(m, steered, "is_sample", STEERED, self._at_rotator, reset=True)
        m.d.comb += rotator.valid.eq(turns)
        m.d.comb += rotator.x.eq(self._corrected(m, is_sample))
        m.d.comb += rotator.phase.eq(phase.shift_left(PHASE_BITS - TABLE_BITS))

        frequency = loop.frequency[-FREQUENCY.width :]
        frequency = held(m, frequency, "frequency", steered, self._turned - STEERED, clocks)
        searching = carried(m, search.searching & measures, "searching", ERROR_DUE, self._turned)
        self._pass_on(m, queue, accepted, searching)
        m.d.comb += queue.data.re.eq(rotator.v.re)
        m.d.comb += queue.data.im.eq(rotator.v.im)
        m.d.comb += queue.data.frequency.eq(frequency)
        wiring.connect(m, queue.o, wiring.flipped(self.o))
        return m

    def _with_quarter_turns(self, m: Module, phase: Value, steered: Value) -> Value:
        if not self._params.signal.offset:
            return phase
        quarter_turns = Signal(2)
        with m.If(steered):
            m.d.sync += quarter_turns.eq(quarter_turns + 1)
        return wire(m, Cat(phase[:-2], (phase[-2:] + quarter_turns)[:2]), "whole_phase")

    def _corrected(self, m: Module, is_sample: Value) -> Any:
        """The sample, at the rotator."""
        x = sample_of(m, self.i.payload, "x")
        if self._corrector is None:
            return held(m, x, "x", is_sample, self._at_rotator - ACCEPTED, self._clocks)
        m.submodules.corrector = corrector = self._corrector
        m.d.comb += corrector.valid.eq(is_sample)
        m.d.comb += corrector.x.eq(x)
        m.d.comb += corrector.adapts.eq(~self.i.payload.freeze)
        return corrector.corrected

    def _pass_on(self, m: Module, queue: OutputQueue, accepted: Value, searching: Value) -> None:
        """Push each beat, with the fields that only travel along."""
        beat, members = self.i.payload, self.i.payload.shape().members
        others = {name: shape for name, shape in members.items() if name not in ("re", "im")}
        controls = Signal(data.StructLayout({**others, "clipped": 1}))
        m.d.comb += [controls[name].eq(beat[name]) for name in others]
        if self._corrector:
            m.d.comb += controls.clipped.eq(is_clipped(beat.re, beat.im))
        late = held(m, controls, "controls", accepted, self._turned - ACCEPTED, self._clocks)
        m.d.comb += [queue.data[name].eq(late[name]) for name, _ in controls.shape()]
        m.d.comb += queue.data.freeze.eq(late.freeze | searching)
        m.d.comb += queue.data.searching.eq(searching)
        m.d.comb += queue.push.eq(carried(m, accepted, "valid", ACCEPTED, self._turned, reset=True))
