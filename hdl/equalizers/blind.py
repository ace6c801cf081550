"""The hand-over: a prediction-error filter teaches a WL-LMS filter, which then goes on alone."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, ResetInserter, Value, signed
from amaranth.lib import wiring

from ...model.arithmetic.fixed import Format
from ...model.equalizers.params.blind import BENVENISTE_GOURSAT, TAUGHT, BlindParams
from ...model.ports import FLAG, Field, Layout, Ports
from ..arithmetic.fixed import round_floor, round_half_up, saturate, wrap
from ..blocks.delay_lines import delay_line
from ..blocks.queues import OutputQueue
from ..blocks.stages import carried, registered
from ..constellations.modulation import nearest_level
from ..stream import Core, payload
from .carrier.predictor_feed import PredictorFeed
from .carrier.tracker import CarrierTracker
from .carrier.way_back import close_loop, frequency_at, search_resets
from .datapath import LmsDatapath
from .fepll import Fepll
from .hand_over import HandOverControl
from .lms_core import LmsCore
from .parts.lock import DistanceMonitor
from .parts.scheduler import BeatScheduler
from .parts.stages import TOTAL

SOFT_SYMBOL = TOTAL.then("y")
DISTANCE = SOFT_SYMBOL.then("distance", DistanceMonitor.latency)  # and each stage's own error
ERROR_TERMS = DISTANCE.then("error_terms")
ERROR = ERROR_TERMS.then("error")


class HandOverFilter(LmsCore):
    """The WL-LMS filter ``y = Σ Re(w* x)``, whose error and step follow the hand-over's stage.

    The error is ``reference - y`` while taught, then that of Benveniste and Goursat (1984), and
    at last the decision error. Each stage halves the step. With ``track_carrier``, the samples
    first pass the :class:`CarrierTracker` ``tracker``, whose search clears the lock and the stage.

    Parameters
    ----------
    params : BlindParams

    Members
    -------
    i : In(stream)
        The fields of ``params.ports.i``, and ``reference``: the level that ``y`` should have.
        With ``track_carrier`` the rails come corrected, with ``clipped`` ahead of ``reference``.
        Takes a beat every ``params.phases`` clocks.
    o : Out(stream)
        ``y``, ``locked`` and ``stage``, ``latency`` clocks later unless stalled.

    The taps, ``y`` and the error saturate. Reset clears the taps, the lock and the stage.
    """

    def __init__(self, params: BlindParams) -> None:
        self.params = params
        self._filter = LmsDatapath(params, quadrature=params.track_carrier)
        reference = Field("reference", Format(params.signal.pam.rail_bits + 1), "A level")
        clipped = [Field("clipped", FLAG, "The input was")] if params.track_carrier else []
        ports = Ports(Layout(*params.ports.i.fields, *clipped, reference), params.ports.o)
        self.tracker = CarrierTracker(params, payload(ports.i)) if params.track_carrier else None
        super().__init__(ports, self._filter, DISTANCE, self.tracker)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        p, datapath, start = self.params, self._filter, self._filter.stages.beat
        scheduler, outputs = self._add_blocks(m, signed(p.error_width))
        monitor, hand_over = DistanceMonitor(p.output), HandOverControl(p.stage_length)

        beat, control = scheduler.beat, scheduler.control
        adapts = control.is_sample & ~beat.freeze
        m.d.comb += datapath.x.eq(self._derotated(m, [(beat.re, beat.im)]))
        m.d.comb += datapath.error.eq(Mux(adapts, scheduler.due_error, 0))
        y = saturate(round_half_up(datapath.total, p.output_shift), p.output_width)
        y = registered(m, y, "y")

        valid = control.is_sample & control.last_phase
        valid = carried(m, valid, "valid", start, DISTANCE, reset=True)
        adapts = carried(m, adapts & control.last_phase, "adapts", start, DISTANCE, reset=True)
        counts, tests = adapts, {"monitor": monitor, "hand_over": hand_over}
        if self.tracker:
            resets = self._follow_carrier(m, self.tracker, scheduler, y, monitor.trusted)
            counts = adapts | resets
            tests = {name: ResetInserter(resets)(part) for name, part in tests.items()}
            m.d.comb += outputs.data.frequency.eq(frequency_at(m, datapath, scheduler, DISTANCE))
        for name, part in tests.items():
            m.submodules[name] = part
        m.d.comb += monitor.y.eq(y)
        m.d.comb += monitor.counts.eq(counts)
        m.d.comb += hand_over.advance.eq(adapts)
        m.d.comb += hand_over.trusted.eq(monitor.trusted)
        m.d.comb += outputs.push.eq(valid)
        m.d.comb += outputs.data.y.eq(carried(m, y, "y", SOFT_SYMBOL, DISTANCE))
        m.d.comb += outputs.data.locked.eq(self._lock_flag(m, beat, monitor, SOFT_SYMBOL))
        m.d.comb += outputs.data.stage.eq(hand_over.stage)

        reference = carried(m, beat.reference, "reference", start, SOFT_SYMBOL)
        error = self._error(m, y, reference, monitor.distance, hand_over.stage)
        step_shift = carried(m, hand_over.stage, "step_shift", DISTANCE, ERROR)
        scaled_error = round_floor(error, -p.error_guard) >> step_shift
        valid = carried(m, valid, "valid", DISTANCE, ERROR, reset=True)
        adapts = carried(m, adapts, "adapts", DISTANCE, ERROR)
        m.d.comb += scheduler.error.eq(Mux(adapts, scaled_error, 0))
        m.d.comb += scheduler.error_valid.eq(valid)
        return m

    def _follow_carrier(
        self, m: Module, tracker: CarrierTracker, scheduler: BeatScheduler, y: Value, trusted: Value
    ) -> Value:
        """Close the carrier's loop. Gives, at ``DISTANCE``, whether the search took the sample."""
        p, start = self.params, self._filter.stages.beat
        detector = close_loop(m, tracker, self._filter, scheduler, SOFT_SYMBOL)
        learns = carried(m, ~scheduler.beat.freeze, "learns", start, SOFT_SYMBOL)
        m.d.comb += detector.y.eq(y)
        m.d.comb += detector.level.eq(nearest_level(y, p.output.fraction, p.signal.pam.rail_bits))
        m.d.comb += detector.learns.eq(learns)
        m.d.comb += detector.trusted.eq(trusted)
        return search_resets(m, detector)

    def _error(self, m: Module, y: Value, reference: Value, distance: Value, stage: Value) -> Value:
        """At ``ERROR``. The first two inputs are at ``SOFT_SYMBOL``, the others at ``DISTANCE``."""
        p, fraction = self.params, self.params.output.fraction
        width = p.output_width + 1

        def error_from(wanted: Value, name: str) -> Value:
            return registered(m, wrap(wanted - y, width), name)

        decision = nearest_level(y, fraction, p.signal.pam.rail_bits)
        sato_level = int(p.output.quantize(p.sato_level))
        decision_error = error_from(decision.shift_left(fraction), "decision_error")
        reference_error = error_from(reference.shift_left(fraction), "reference_error")
        sato_error = error_from(Mux(y[-1], -sato_level, sato_level), "sato_error")

        main_term = Mux(stage == TAUGHT, reference_error, decision_error)
        main_term = registered(m, main_term, "main_term")
        # `distance` has one more fraction bit, which gives the product its weight of 2.
        sato_term = registered(m, Cat(distance, Const(0, 1)).as_signed() * sato_error, "sato_term")
        blends = registered(m, stage == BENVENISTE_GOURSAT, "blends")
        error = main_term + Mux(blends, round_floor(sato_term, fraction), 0)
        return registered(m, saturate(error, width), "stage_error")


class Blind(Core):
    """A :class:`Fepll` whose decisions are the reference of a :class:`HandOverFilter`.

    Each sample waits in a queue for the first core's decision on it. With ``track_carrier``, a
    :class:`PredictorFeed` comes first.

    Parameters
    ----------
    params : BlindParams

    Members
    -------
    i : In(stream)
        ``re``, ``im`` and ``freeze``, in the formats of ``params.ports.i``. Takes a beat every
        ``params.clocks_per_sample`` clocks.
    o : Out(stream)
        ``y``, ``locked`` and ``stage``, and with ``track_carrier`` ``frequency``, after the
        latencies of all the parts unless stalled.

    Overflow and reset are those of the two cores.
    """

    def __init__(self, params: BlindParams) -> None:
        self.params = params
        super().__init__(params.ports)
        self._predictor = Fepll(params.predictor, reports_lock=False)
        self._equalizer = HandOverFilter(params)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        p = self.params
        m.submodules.predictor = predictor = self._predictor
        m.submodules.equalizer = equalizer = self._equalizer
        in_flight = (predictor.latency or 0) // p.clocks_per_sample
        source, for_predictor, for_equalizer = self.i, self.i.payload, self.i.payload
        if equalizer.tracker:
            m.submodules.feed = feed = PredictorFeed(p, self.i.payload.shape())
            wiring.connect(m, wiring.flipped(self.i), feed.i)
            m.d.comb += feed.steering_valid.eq(equalizer.tracker.steering_valid)
            m.d.comb += feed.steering.eq(equalizer.tracker.steering)
            source = feed.o
            for_predictor, for_equalizer = feed.o.payload.turned, feed.o.payload.corrected
        m.submodules.waiting = waiting = OutputQueue(for_equalizer.shape(), in_flight)

        accepted = source.valid & source.ready
        m.d.comb += source.ready.eq(predictor.i.ready & waiting.room)
        m.d.comb += predictor.i.valid.eq(source.valid & waiting.room)
        m.d.comb += predictor.i.payload.eq(for_predictor)
        m.d.comb += waiting.reserve.eq(accepted)
        m.d.comb += waiting.push.eq(accepted)
        m.d.comb += waiting.data.eq(for_equalizer)

        handed_on = equalizer.i.valid & equalizer.i.ready
        decision = nearest_level(predictor.o.payload.y, p.output.fraction, p.signal.pam.rail_bits)
        reference = delay_line(m, decision, "decision", p.decision_delay, handed_on)
        # The queue is the quicker way, so a decision always finds its sample there.
        m.d.comb += equalizer.i.valid.eq(predictor.o.valid)
        m.d.comb += equalizer.i.payload.eq(Cat(waiting.o.payload, reference))
        m.d.comb += predictor.o.ready.eq(equalizer.i.ready)
        m.d.comb += waiting.o.ready.eq(handed_on)
        wiring.connect(m, equalizer.o, wiring.flipped(self.o))
        return m
