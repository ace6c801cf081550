"""The LMS equalizer for complex symbols, in sequential, semi-parallel and parallel form."""

from dataclasses import dataclass
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring

from ...model.arithmetic.whole import ceil_div
from ...model.equalizers.carrier.loop_filter import PHASE_ERROR
from ...model.equalizers.params.qam_lms import FREQUENCY, QamLmsParams
from ...model.equalizers.qam import schedule as plan
from ..arithmetic.fixed import round_floor, round_half_up, saturate
from ..blocks.queues import OutputQueue
from ..blocks.stages import carried, registered, wire
from ..stream import Core
from .carrier.estimator import FrequencyEstimator
from .carrier.loop_filter import LoopFilter
from .carrier.rails import held
from .parts.beats import RAILS, rail_pair
from .parts.lock_detector import is_clipped
from .parts.scheduler import BeatScheduler
from .parts.stages import TOTAL
from .qam.datapath import ComplexLmsDatapath
from .qam.detectors import BlindDetector, DecisionDetector
from .qam.front_end import CarrierFrontEnd
from .qam.schedule import BlindSchedule, EyeMonitor, TrainedSchedule

SOFT_SYMBOL = TOTAL.then("y")


@dataclass(frozen=True)
class Symbol:
    """One symbol, at the stage where all its measures are ready."""

    valid: Value
    learns: Value  # it is valid, and makes an error
    training: Value
    decision: DecisionDetector


@dataclass(frozen=True)
class Verdict:
    """What the schedule makes of a :class:`Symbol`, in the same clock."""

    orders: Any
    error: Any
    phase_error: Value
    stage: Value
    retune: Value
    jump: Value


class QamLms(Core):
    """``y = fᴴv + gᴴv*`` by delayed LMS, with v the sample once its image and carrier are removed.

    The error is ``a − y`` for the training symbol or nearest point a, or Godard's (1980) early in a
    blind start. The same y drives the carrier loop, whose phase goes back to the rotator.

    Parameters
    ----------
    params : QamLmsParams

    Members
    -------
    i : In(stream)
        A sample with its controls: the fields of ``params.ports.i``. Takes a beat every
        ``params.clocks_per_sample`` clocks, unless ``update_delay`` is below its default.
    o : Out(stream)
        Its soft symbol, with the state of the lock, ``latency`` clocks later unless stalled.

    The samples, taps and ``y`` saturate. Reset forgets the taps, the carrier and the image.
    """

    def __init__(self, params: QamLmsParams) -> None:
        super().__init__(params.ports)
        self.params = params
        self._datapath = datapath = ComplexLmsDatapath(params)
        self._front_end = CarrierFrontEnd(params) if params.track_carrier else None
        slowest = BlindDetector if params.is_blind else DecisionDetector
        self._measured = SOFT_SYMBOL.then("measured", slowest.latency)
        self._ordered = self._measured.then("ordered")
        self._clocks_to_queue = datapath.phases + (self._ordered - datapath.stages.beat)
        ahead = self._front_end.latency if self._front_end else 0
        self.latency = ahead + self._clocks_to_queue + OutputQueue.latency

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        p = self.params
        scheduler, outputs = self._add_blocks(m)
        y = self._filter(m, scheduler)
        symbol = self._measure(m, scheduler, y)

        m.submodules.eye = eye = EyeMonitor(len(symbol.decision.distance))
        m.d.comb += eye.valid.eq(symbol.valid)
        m.d.comb += eye.distance.eq(symbol.decision.distance)
        verdict = self._blind(m, symbol, eye, y) if p.is_blind else self._trained(m, symbol, eye)

        ordered = registered(m, symbol.valid, "valid_at_ordered", reset=True)
        m.d.comb += scheduler.error_valid.eq(ordered)
        self._return_error(m, scheduler, symbol, verdict)

        stage = registered(m, verdict.stage, "stage_at_ordered")
        m.d.comb += outputs.push.eq(ordered)
        m.d.comb += outputs.data.y.eq(carried(m, y, "y", SOFT_SYMBOL, self._ordered))
        m.d.comb += outputs.data.locked.eq(eye.eye_open & (stage == plan.DECIDING))
        if p.is_blind:
            m.d.comb += outputs.data.stage.eq(stage)
        if self._front_end:
            loop = self._add_loop_filter(m, symbol, verdict)
            m.d.comb += loop.valid.eq(ordered)
            m.d.comb += self._front_end.phase_valid.eq(ordered)
            m.d.comb += self._front_end.phase.eq(loop.phase)
            m.d.comb += outputs.data.frequency.eq(loop.frequency[-FREQUENCY.width :])
        return m

    def _add_blocks(self, m: Module) -> tuple[BeatScheduler, OutputQueue]:
        """The stream runs through the front end, the scheduler, the datapath and the queue."""
        p, datapath = self.params, self._datapath
        error = data.StructLayout({"rails": rail_pair(p.error_width), "adapts_g": 1})
        scheduler = BeatScheduler(self.i.payload.shape(), error, datapath.phases, p.update_delay)
        in_flight = ceil_div(self._clocks_to_queue, datapath.phases)
        outputs = OutputQueue(self.o.payload.shape(), in_flight)
        source = wiring.flipped(self.i)
        if self._front_end:
            m.submodules.front_end = self._front_end
            wiring.connect(m, source, self._front_end.i)
            source = self._front_end.o
        m.submodules.scheduler = scheduler
        m.submodules.datapath = datapath
        m.submodules.outputs = outputs
        wiring.connect(m, source, scheduler.i)
        wiring.connect(m, outputs.o, wiring.flipped(self.o))
        m.d.comb += scheduler.room.eq(outputs.room)
        m.d.comb += outputs.reserve.eq(scheduler.accepted)
        return scheduler, outputs

    def _filter(self, m: Module, scheduler: BeatScheduler) -> Any:
        """Gives y, at stage ``SOFT_SYMBOL``."""
        p, datapath = self.params, self._datapath
        beat, control, due = scheduler.beat, scheduler.control, scheduler.due_error
        x = Signal(rail_pair(p.sample_width))
        with m.If(control.is_sample & control.first_phase):
            m.d.sync += x.eq(Cat(beat.re, beat.im))
        m.d.comb += datapath.control.eq(control)
        m.d.comb += datapath.phase.eq(scheduler.phase)
        m.d.comb += datapath.x.eq(x)
        m.d.comb += datapath.error.eq(Mux(beat.freeze, 0, due.rails))
        m.d.comb += datapath.adapts_g.eq(due.adapts_g)

        y = Signal(rail_pair(p.output_width), reset_less=True)
        for rail, name in enumerate(RAILS):
            rounded = wire(
                m, round_half_up(datapath.total[rail], p.output_shift), f"rounded_{name}"
            )
            m.d.sync += y[rail].eq(saturate(rounded, p.output_width))
        return y

    def _measure(self, m: Module, scheduler: BeatScheduler, y: Any) -> Symbol:
        p, beat, start = self.params, scheduler.beat, self._datapath.stages.beat
        m.submodules.decision = decision = DecisionDetector(p)
        decided = self._measured.then("decided", -decision.latency)
        m.d.comb += decision.y.eq(carried(m, y, "y", SOFT_SYMBOL, decided))
        ends = wire(m, scheduler.control.is_sample & scheduler.control.last_phase, "sample_ends")
        loud = is_clipped(beat.re, beat.im, plan.LOUD_BITS)
        m.d.comb += decision.loud.eq(carried(m, loud, "loud", start, decided))
        learns, training = ends & ~beat.freeze, Const(0)
        if not p.is_blind:
            symbol = wire(m, Cat(beat.symbol_re, beat.symbol_im), "training_symbol")
            known = wire(m, beat.train & symbol.any(), "known")
            learns &= known | ~beat.train
            training = carried(m, beat.train, "train", start, self._measured)
            m.d.comb += decision.known.eq(carried(m, known, "known", start, decided))
            m.d.comb += decision.symbol.eq(
                held(m, symbol, "symbol", ends, decided - start, p.phases)
            )
        return Symbol(
            valid=carried(m, ends, "valid", start, self._measured, reset=True),
            learns=carried(m, learns, "learns", start, self._measured, reset=True),
            training=training,
            decision=decision,
        )

    def _trained(self, m: Module, symbol: Symbol, eye: EyeMonitor) -> Verdict:
        m.submodules.schedule = schedule = TrainedSchedule()
        m.d.comb += schedule.learns.eq(symbol.learns)
        m.d.comb += schedule.training.eq(symbol.training)
        m.d.comb += schedule.distance.eq(eye.reading)
        m.d.comb += schedule.eye_open.eq(eye.eye_open)
        return Verdict(
            orders=schedule.orders,
            error=symbol.decision.error,
            phase_error=symbol.decision.phase_error,
            stage=Const(plan.DECIDING),
            retune=Const(0),
            jump=Const(0),
        )

    def _blind(self, m: Module, symbol: Symbol, eye: EyeMonitor, y: Any) -> Verdict:
        m.submodules.blind = blind = BlindDetector(self.params)
        m.submodules.schedule = schedule = BlindSchedule()
        m.submodules.search = search = FrequencyEstimator(plan.SEARCH, self.params.phases)
        searching = schedule.stage == plan.FINDING_FREQUENCY
        retune = wire(m, symbol.learns & searching & search.due, "retune")
        m.d.comb += blind.y.eq(y)
        m.d.comb += search.valid.eq(Mux(searching, symbol.learns, symbol.valid))
        m.d.comb += search.restart.eq(~searching)
        m.d.comb += search.lines.eq(blind.line)
        m.d.comb += schedule.valid.eq(symbol.valid)
        m.d.comb += schedule.learns.eq(symbol.learns)
        m.d.comb += schedule.line.eq(blind.line[0])
        m.d.comb += schedule.distance.eq(eye.reading)
        m.d.comb += schedule.search_ends.eq(
            search.due & (search.step == len(plan.SEARCH.steps) - 1)
        )

        deciding = schedule.stage == plan.DECIDING
        error = Signal(blind.error.shape(), name="chosen_error")
        m.d.comb += error.eq(Mux(deciding, symbol.decision.error, blind.error))
        quarter = round_floor(blind.line[1], plan.LINE_FRACTION + 2 - PHASE_ERROR.fraction)
        blind_phase_error = Mux(schedule.stage == plan.FINDING_PHASE, quarter, 0)
        phase_error = Mux(deciding, symbol.decision.phase_error, blind_phase_error)
        return Verdict(schedule.orders, error, phase_error, schedule.stage, retune, search.jump)

    def _return_error(
        self, m: Module, scheduler: BeatScheduler, symbol: Symbol, verdict: Verdict
    ) -> None:
        """The error times its step, a clock after the verdict."""
        scaled_error: Any = Signal(scheduler.error.shape(), reset_less=True)
        for scaled, error in zip(scaled_error.rails, verdict.error, strict=True):
            guarded = round_floor(error, -self.params.error_guard)
            m.d.sync += scaled.eq(Mux(symbol.learns, guarded >> verdict.orders.step_shift, 0))
        m.d.sync += scaled_error.adapts_g.eq(verdict.orders.adapts_g)
        m.d.comb += scheduler.error.eq(scaled_error)

    def _add_loop_filter(self, m: Module, symbol: Symbol, verdict: Verdict) -> LoopFilter:
        """Its inputs come a clock after the verdict."""
        m.submodules.loop_filter = loop = LoopFilter(self.params.gears)
        phase_error = Mux(symbol.learns, verdict.phase_error, 0)
        m.d.comb += loop.error.eq(registered(m, phase_error, "loop_error"))
        m.d.comb += loop.gear.eq(registered(m, verdict.orders.gear, "loop_gear"))
        m.d.comb += loop.clear.eq(registered(m, verdict.orders.clears_loop, "loop_clear"))
        m.d.comb += loop.retune.eq(registered(m, verdict.retune, "loop_retune"))
        m.d.comb += loop.jump.eq(registered(m, verdict.jump, "loop_jump"))
        return loop
