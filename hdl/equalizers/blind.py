"""The hand-over: a prediction-error filter teaches a WL-LMS filter, which then goes on alone."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Value, signed
from amaranth.lib import wiring

from ...model.arithmetic.fixed import Format
from ...model.equalizers.params.blind import BENVENISTE_GOURSAT, TAUGHT, BlindParams
from ...model.ports import Field, Layout, Ports
from ..arithmetic.fixed import round_floor, round_half_up, saturate, wrap
from ..blocks.delay_lines import delay_line
from ..blocks.queues import OutputQueue
from ..blocks.stages import carried, registered
from ..constellations.modulation import nearest_level
from ..stream import Core
from .datapath import LmsDatapath
from .fepll import Fepll
from .hand_over import HandOverControl
from .lms_core import LmsCore
from .parts.lock import DistanceMonitor
from .parts.stages import TOTAL

SOFT_SYMBOL = TOTAL.then("y")
DISTANCE = SOFT_SYMBOL.then("distance", DistanceMonitor.latency)  # and each stage's own error
ERROR_TERMS = DISTANCE.then("error_terms")
ERROR = ERROR_TERMS.then("error")


class HandOverFilter(LmsCore):
    """The WL-LMS filter ``y = Σ Re(w* x)``, whose error and step follow the hand-over's stage.

    The error is ``reference - y`` while taught, then that of Benveniste and Goursat (1984), and
    at last the decision error. Each stage halves the step.

    Parameters
    ----------
    params : BlindParams

    Members
    -------
    i : In(stream)
        The fields of ``params.ports.i``, and ``reference``: the level that ``y`` should have.
        Takes a beat every ``params.phases`` clocks.
    o : Out(stream)
        ``y``, ``locked`` and ``stage``, ``latency`` clocks later unless stalled.

    The taps, ``y`` and the error saturate. Reset clears the taps, the lock and the stage.
    """

    def __init__(self, params: BlindParams) -> None:
        self.params = params
        self._filter = LmsDatapath(params)
        reference = Field("reference", Format(params.signal.pam.rail_bits + 1), "A level")
        ports = Ports(Layout(*params.ports.i.fields, reference), params.ports.o)
        super().__init__(ports, self._filter, output_stage=DISTANCE)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        p, datapath, start = self.params, self._filter, self._filter.stages.beat
        scheduler, outputs = self._add_blocks(m, signed(p.error_width))
        m.submodules.monitor = monitor = DistanceMonitor(p.output)
        m.submodules.hand_over = hand_over = HandOverControl(p.stage_length)

        beat, control = scheduler.beat, scheduler.control
        adapts = control.is_sample & ~beat.freeze
        m.d.comb += datapath.x.eq(self._derotated(m, [(beat.re, beat.im)]))
        m.d.comb += datapath.error.eq(Mux(adapts, scheduler.due_error, 0))
        y = saturate(round_half_up(datapath.total, p.output_shift), p.output_width)
        y = registered(m, y, "y")

        valid = control.is_sample & control.last_phase
        valid = carried(m, valid, "valid", start, DISTANCE, reset=True)
        adapts = carried(m, adapts & control.last_phase, "adapts", start, DISTANCE, reset=True)
        m.d.comb += monitor.y.eq(y)
        m.d.comb += monitor.counts.eq(adapts)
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

    Each sample waits in a queue for the first core's decision on it.

    Parameters
    ----------
    params : BlindParams

    Members
    -------
    i : In(stream)
        ``re``, ``im`` and ``freeze``, in the formats of ``params.ports.i``. Takes a beat every
        ``params.clocks_per_sample`` clocks.
    o : Out(stream)
        ``y``, ``locked`` and ``stage``, after the latencies of both cores unless stalled.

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
        m.submodules.waiting = waiting = OutputQueue(self.i.payload.shape(), in_flight)

        accepted = self.i.valid & self.i.ready
        m.d.comb += self.i.ready.eq(predictor.i.ready & waiting.room)
        m.d.comb += predictor.i.valid.eq(self.i.valid & waiting.room)
        m.d.comb += predictor.i.payload.eq(self.i.payload)
        m.d.comb += waiting.reserve.eq(accepted)
        m.d.comb += waiting.push.eq(accepted)
        m.d.comb += waiting.data.eq(self.i.payload)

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
