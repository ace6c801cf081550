"""The feedback taps, and their adaptation."""

from typing import Any

from amaranth import Const, Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ....model.equalizers.params.lms import WlLmsParams
from ....model.ports import counter
from ...blocks.stages import carried, registered
from ...blocks.tables import lookup, pick
from ..parts.beats import BEAT_CONTROL
from ..parts.scheduler import LagQueue
from ..parts.taps import TapRing
from .levels import add_product, decision_layout, odd_multiples
from .schedule import FeedbackSchedule


class FeedbackTaps(wiring.Component):
    """``b[m] += error · a[k - update_delay - 1 - m]`` in each sample k, with no multiplier.

    Parameters
    ----------
    params : WlLmsParams
    schedule : FeedbackSchedule

    Members
    -------
    control : In(BEAT_CONTROL)
        At stage ``beat``, as are the five below.
    phase : In(range(phases))
    error : In(signed(error_width))
        The error that is due, times the step; 0 leaves the taps alone.
    tap : In(unsigned)
        The tap that a command names; ``b[1]`` is number ``params.taps``.
    load : In(1)
    load_value : In(signed(weight_width))
    decided : In(1)
        The next sample's decision is on ``decision``.
    decision : In(decision_layout(rail_bits))
    weights : Out(ArrayLayout(signed(weight_width), lanes))
        At stage ``taps``: the top bits of the tap that each lane has just updated.
    tap_value : Out(signed(weight_width))
        At stage ``multiples`` of a beat's last phase: the named tap, or 0 if none was named.

    Taps saturate. Reset clears them, and forgets the decisions.
    """

    control: Any
    phase: Signal
    error: Signal
    tap: Signal
    load: Signal
    load_value: Signal
    decided: Signal
    decision: Any
    weights: Any
    tap_value: Signal

    def __init__(self, params: WlLmsParams, schedule: FeedbackSchedule) -> None:
        self._params = params
        self._schedule = schedule
        weight = signed(params.weight_width)
        super().__init__(
            {
                "control": In(BEAT_CONTROL),
                "phase": In(range(params.phases)),
                "error": In(signed(params.error_width)),
                "tap": In(counter(params.all_taps - 1).width),
                "load": In(1),
                "load_value": In(weight),
                "decided": In(1),
                "decision": In(decision_layout(params.signal.pam.rail_bits)),
                "weights": Out(data.ArrayLayout(weight, schedule.lanes)),
                "tap_value": Out(weight),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        p, at = self._params, self._schedule
        working = self.control.is_beat & at.is_working(m, self.phase)
        advance = carried(m, working, "working", at.beat, at.update, reset=True)
        _, _, update_shift = p.feedback_format
        rings = []
        for lane, update in enumerate(self._updates(m)):
            ring = TapRing(p, at.turns, loadable=True, update_shift=update_shift)
            m.submodules[f"lane{lane}_taps"] = ring
            m.d.comb += ring.advance.eq(advance)
            m.d.comb += ring.update.eq(update)
            m.d.comb += self.weights[lane].eq(ring.weight)
            rings.append(ring)
        self._obey_commands(m, rings)
        return m

    def _updates(self, m: Module) -> list[Value]:
        """At stage ``update``: the error times each lane's old decision."""
        p, at = self._params, self._schedule
        error = carried(m, self.error, "error", at.beat, at.regressor)
        multiples = odd_multiples(m, error, p.signal.pam.rail_bits, "error")
        place = lookup(m, self.phase, (min(place, at.turns - 1) for place in at.places), "place")
        place = carried(m, place, "place", at.beat, at.regressor)

        # The last lane may have more turns than taps. With no decisions, its spare taps stay zero.
        line = self._old_decisions(m)
        line += [Const(0, len(line[0]))] * (at.lanes * at.turns - len(line))
        updates = []
        for lane in range(at.lanes):
            old: Any = Signal(self._old_layout, name=f"lane{lane}_old", reset_less=True)
            m.d.sync += old.eq(pick(line[lane * at.turns :][: at.turns], place))
            zero = Const(0, signed(1))
            update = add_product(m, zero, multiples, old.decision, f"lane{lane}_multiple")
            updates.append(registered(m, Mux(old.exists, update, 0), f"lane{lane}_update"))
        return updates

    @property
    def _old_layout(self) -> data.StructLayout:
        return data.StructLayout({"decision": self.decision.shape(), "exists": 1})

    def _old_decisions(self, m: Module) -> list[Value]:
        """At stage ``regressor``: the decisions that made the error now due, the newest first."""
        p, at = self._params, self._schedule
        lag = p.update_delay + 2  # one more than the errors', since b[1] weighs the symbol before
        starts = self.control.is_sample & self.control.first_phase
        fetch = carried(m, starts, "starts", at.beat, at.fetch, reset=True)
        fetched = carried(m, fetch, "starts", at.fetch, at.fetched, reset=True)
        m.submodules.decisions = decisions = LagQueue(self.decision.shape(), lag)
        m.d.comb += decisions.push.eq(self.decided)
        m.d.comb += decisions.word.eq(self.decision)
        m.d.comb += decisions.pop.eq(fetch)

        stale_left = Signal(range(lag + 1), init=lag)
        entering: Any = Signal(self._old_layout)
        m.d.comb += entering.decision.eq(decisions.due)
        m.d.comb += entering.exists.eq(stale_left == 0)
        line = [Signal(len(entering.as_value()), name=f"old_{n}") for n in range(p.feedback_taps)]
        with m.If(fetched):
            m.d.sync += stale_left.eq(stale_left - ~entering.exists)
            for register, newer in zip(line, [entering, *line[:-1]], strict=True):
                m.d.sync += register.eq(newer)
        return [*line]

    def _obey_commands(self, m: Module, rings: list[TapRing]) -> None:
        """Load and read the named tap as it comes round."""
        at = self._schedule
        load_value = carried(m, self.load_value, "load_value", at.beat, at.update)
        load = carried(m, self.load, "load", at.beat, at.update)
        any_named, named_weight = Const(0), Const(0)
        for lane, ring in enumerate(rings):
            named = self._serves_named_tap(m, lane)
            named = carried(m, named, f"lane{lane}_named", at.beat, at.update)
            m.d.comb += ring.load.eq(named & load)
            m.d.comb += ring.load_value.eq(load_value)
            named = carried(m, named, f"lane{lane}_named", at.update, at.taps)
            any_named |= named
            named_weight |= Mux(named, ring.weight, 0)

        first_phase = carried(m, self.control.first_phase, "first_phase", at.beat, at.taps)
        tap_read = Signal(self.tap_value.shape(), reset_less=True)
        with m.If(any_named | first_phase):
            m.d.sync += tap_read.eq(named_weight)
        m.d.comb += self.tap_value.eq(tap_read)

    def _serves_named_tap(self, m: Module, lane: int) -> Value:
        """Whether the beat is a command, and ``lane`` serves its tap in this phase."""
        p, at = self._params, self._schedule
        first = p.taps + lane * at.turns
        numbers = [first + place for place in at.places]
        exist = [number < min(first + at.turns, p.all_taps) for number in numbers]
        served = lookup(m, self.phase, numbers, f"lane{lane}_tap_number")
        has_tap = lookup(m, self.phase, exist, f"lane{lane}_has_tap")
        is_command = self.control.is_beat & ~self.control.is_sample
        return is_command & has_tap & (self.tap == served)
