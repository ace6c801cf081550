"""The feedback filter and the slicer: the loop that must close within one symbol."""

from typing import Any

from amaranth import Const, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from ....model.equalizers.params.lms import WlLmsParams
from ...arithmetic.fixed import add_rounded, round_half_up, saturate, wrap
from ...blocks.delay_lines import delay_line
from ...blocks.stages import Stage, carried, wire
from ...constellations.modulation import nearest_level
from ...stream import payload
from ..parts.beats import BEAT_CONTROL
from ..parts.stages import TOTAL
from ..parts.taps import total_shape
from .levels import add_product, as_decision, decision_layout, odd_multiples
from .schedule import FeedbackSchedule
from .taps import FeedbackTaps


class FeedbackFilter(wiring.Component):
    """``y[k] = total[k] + Σ b[m] a[k - m]``, where ``a`` is the known symbol or else the decision.

    The filter is in transposed form: in sample k, ``s[m] = s[m + 1] + b[m] a[k - 1]`` for every m,
    and ``s[1]`` goes into ``y``. So one product, two additions and the slicer lie between two
    decisions. They take a clock each where a beat has three clocks or more; in a shorter beat they
    share clocks, which lowers Fmax and keeps the rate. Nothing takes a multiplier.

    Parameters
    ----------
    params : WlLmsParams
    beat_stage : Stage
        Where the forward datapath takes its inputs.

    Members
    -------
    control : In(BEAT_CONTROL)
        At ``beat_stage`` and held for the whole beat, as are the three below.
    phase : In(range(phases))
    beat : In(payload)
        The core's input, for its training symbol and its commands.
    error : In(signed(error_width))
        The error that is due, times the step; 0 leaves the taps alone.
    total : In(total_shape(params))
        The forward filter's sum, at ``TOTAL``.
    y : Out(signed(output_width))
        At ``output_stage``; 0 for a command.
    tap_value : Out(signed(weight_width))
        At ``output_stage``: the feedback tap that a command names, or else 0.

    The partial sums are exact, and taps and ``y`` saturate. Reset clears taps, sums and decisions.
    """

    control: Any
    phase: Signal
    beat: Any
    error: Signal
    total: Signal
    y: Signal
    tap_value: Signal

    def __init__(self, params: WlLmsParams, beat_stage: Stage) -> None:
        self._params = params
        self._schedule = FeedbackSchedule.of(params, beat_stage)
        self.output_stage = self._schedule.decision
        super().__init__(
            {
                "control": In(BEAT_CONTROL),
                "phase": In(range(params.phases)),
                "beat": In(payload(params.ports.i)),
                "error": In(signed(params.error_width)),
                "total": In(total_shape(params)),
                "y": Out(signed(params.output_width)),
                "tap_value": Out(signed(params.weight_width)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        p, at = self._params, self._schedule
        decision = Signal(decision_layout(p.signal.pam.rail_bits))
        sample_ends = self.control.is_sample & self.control.last_phase
        ends_at_taps = carried(m, sample_ends, "sample_ends", at.beat, at.taps, reset=True)
        ends_at_sum = carried(m, ends_at_taps, "sample_ends", at.taps, at.sum, reset=True)
        decided = carried(m, ends_at_sum, "sample_ends", at.sum, at.decision, reset=True)
        weights = self._add_taps(m, decision, decided)

        # The first sample has no decision before it.
        has_decision = Signal()
        with m.If(ends_at_taps):
            m.d.sync += has_decision.eq(1)
        multiples = [
            odd_multiples(m, weight, p.signal.pam.rail_bits, f"lane{lane}_weight", has_decision)
            for lane, weight in enumerate(weights)
        ]
        fed_back = self._partial_sums(m, multiples, decision)

        forward = carried(m, round_half_up(self.total, p.output_shift), "total", TOTAL, at.forward)
        soft = wire(m, add_rounded(forward, fed_back, p.feedback_shift), "soft_symbol")
        soft = carried(m, soft, "soft_symbol", at.forward, at.sum)
        y = Mux(ends_at_sum, saturate(soft, p.output_width), 0)
        m.d.comb += self.y.eq(carried(m, y, "saturated", at.sum, at.decision))
        next_decision = self._slice(m, soft)
        with m.If(ends_at_sum):
            m.d.sync += decision.eq(next_decision)
        return m

    def _add_taps(self, m: Module, decision: Any, decided: Value) -> Any:
        """Gives each lane's tap, at stage ``taps``."""
        at = self._schedule
        m.submodules.taps = taps = FeedbackTaps(self._params, at)
        m.d.comb += taps.control.eq(self.control)
        m.d.comb += taps.phase.eq(self.phase)
        m.d.comb += taps.error.eq(self.error)
        m.d.comb += taps.tap.eq(self.beat.tap)
        m.d.comb += taps.load.eq(self.beat.load)
        m.d.comb += taps.load_value.eq(self.beat.tap_re)
        m.d.comb += taps.decided.eq(decided)
        m.d.comb += taps.decision.eq(decision)
        m.d.comb += self.tap_value.eq(carried(m, taps.tap_value, "tap", at.multiples, at.decision))
        return taps.weights

    def _partial_sums(self, m: Module, multiples: list[list[Value]], decision: Any) -> Value:
        """Gives ``s[1]``, at stage ``forward``.

        A lane's sums circle in a ring one place longer than its turns, so each moves on by a tap.
        """
        p, at = self._params, self._schedule
        width = p.weight_width + p.signal.pam.rail_bits + ceil_log2(p.feedback_taps)
        working = self.control.is_sample & at.is_working(m, self.phase)
        moves = carried(m, working, "working", at.beat, at.multiples, reset=True)
        first_turn = self.phase == at.phases - at.turns
        first_turn = carried(m, first_turn, "first_turn", at.beat, at.multiples)

        newest = [Signal(signed(width), name=f"lane{lane}_sum") for lane in range(at.lanes)]
        updated = []
        for lane, from_next_lane in enumerate([*newest[1:], Const(0, signed(width))]):
            later_taps = from_next_lane
            if at.turns > 1:
                circled = delay_line(m, newest[lane], f"lane{lane}_ring", at.turns, moves)
                later_taps = Mux(first_turn, from_next_lane, circled)
            total = add_product(m, later_taps, multiples[lane], decision, f"lane{lane}_multiple")
            updated.append(wire(m, wrap(total, width), f"lane{lane}_next_sum"))
            with m.If(moves):
                m.d.sync += newest[lane].eq(updated[lane])
        return newest[0] if at.forward - at.multiples else updated[0]

    def _slice(self, m: Module, soft: Value) -> Value:
        """At stage ``sum``: the training symbol if it is known, or the level nearest ``soft``."""
        p, at, beat = self._params, self._schedule, self.beat
        rail_bits = p.signal.pam.rail_bits
        is_known = carried(m, beat.train & (beat.symbol != 0), "is_known", at.beat, at.sum)
        known = as_decision(nearest_level(beat.symbol, 0, rail_bits))
        known = carried(m, known, "known", at.beat, at.sum)
        nearest = wire(m, nearest_level(soft, p.output.fraction, rail_bits), "nearest_level")
        return Mux(is_known, known, as_decision(nearest))
