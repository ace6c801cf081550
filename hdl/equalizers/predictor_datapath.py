"""The LMS datapath with two sets of taps on one delay line, to predict both rails of a sample."""

from typing import Any

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...model.equalizers.params.fepll import FepllParams
from ..blocks.stages import adder_tree, carried, registered
from .parts.beats import BEAT_CONTROL, RAILS, carried_control, rail_pair
from .parts.copies import DistinctEnables, copy_of
from .parts.regressors import Regressors, lane_count
from .parts.stages import TOTAL, DatapathStages
from .parts.taps import PhaseAccumulator, TapRing, total_shape, zero_past_last_tap


class PredictorDatapath(wiring.Component):
    """Two filters like :class:`LmsDatapath` over the same samples, one for each rail's error.

    Takes a sample in ``phases`` clocks. Taps saturate, the totals are exact, and reset clears taps
    and samples. In the sequential form the two sets of taps take the multipliers in turn, on even
    and odd clocks.

    The parallel form's multipliers lie all across a part, and a clock has no time for both a
    product and a long wire. So it is spread: each multiplier gets registers of its own, which can
    lie beside it, and the wires get clocks of their own.

    Parameters
    ----------
    params : FepllParams

    Members
    -------
    control : In(BEAT_CONTROL)
        At stage ``stages.beat``, as are ``phase`` and ``errors``. Every beat is a sample.
    phase : In(range(phases))
    errors : In(rail_pair(error_width))
        Each filter's error that is due, times the step. Held for the whole beat.
    x : In(rail_pair(sample_width))
        At ``stages.regressor``, and held until the next sample.
    totals : Out(ArrayLayout(total_shape(params), 2))
        At ``TOTAL``, ``latency`` clocks after the beat's last phase.
    """

    control: Any
    phase: Signal
    errors: Any
    x: Any
    totals: Any

    def __init__(self, params: FepllParams) -> None:
        self.params = params
        self._takes_turns = params.filters == 1
        self._is_spread = params.form == "parallel"
        self.phases = params.clocks_per_sample
        self.lanes = lane_count(params)
        self.stages = DatapathStages.of(self.lanes, self.phases, spread=self._is_spread)
        self.latency = TOTAL - self.stages.beat
        super().__init__(
            {
                "control": In(BEAT_CONTROL),
                "phase": In(range(self.phases)),
                "errors": In(rail_pair(params.error_width)),
                "x": In(rail_pair(params.sample_width)),
                "totals": Out(data.ArrayLayout(total_shape(params), len(RAILS))),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        at = self.stages
        m.submodules.regressors = regressors = Regressors(self.params, at)
        m.d.comb += regressors.control.eq(self.control)
        m.d.comb += regressors.x.eq(self.x)
        at_update = carried_control(m, self.control, at.beat, at.update)

        if self._takes_turns:
            # A sample stays for two clocks, one for each set of taps.
            m.d.comb += regressors.control.is_sample.eq(self.control.is_sample & ~self.phase[0])
            errors = {"shared": Mux(self.phase[0], self.errors[1], self.errors[0])}
            (lane_sum,) = self._lane_sums(m, errors, regressors, at_update)
            totals = self._totals_in_turn(m, lane_sum)
        else:
            errors = {"re": self.errors[0], "im": self.errors[1]}
            lane_sums = self._lane_sums(m, errors, regressors, at_update)
            totals = self._totals_side_by_side(m, lane_sums, at_update)
        for port, total in zip(self.totals, totals, strict=True):
            m.d.comb += port.eq(total)
        return m

    def _lane_sums(
        self, m: Module, errors: dict[str, Value], regressors: Regressors, at_update: Any
    ) -> list[Value]:
        """A filter for each of the named ``errors``. Gives their sums at stage ``lane_sum``."""
        p, at = self.params, self.stages
        update_enables, filter_enables = self._add_copy_enables(m, at_update)
        lane_sums = []
        for number, (filter_name, filter_error) in enumerate(errors.items()):
            products = []
            for lane in range(self.lanes):
                lane_name = f"{filter_name}_lane{lane}"
                lane_error = zero_past_last_tap(p, lane, self.phase, filter_error)
                lane_error = carried(m, lane_error, f"{lane_name}_error", at.beat, at.regressor)
                for rail, rail_name in enumerate(RAILS):
                    name = f"{lane_name}_{rail_name}"
                    error, old_x = lane_error, regressors.for_update[lane][rail]
                    x = regressors.for_filter[lane][rail]
                    if self._is_spread:
                        error = copy_of(m, error, f"{name}_error", update_enables[2 * lane + rail])
                        old_x = copy_of(m, old_x, f"{name}_old_x", update_enables[number])
                        x = copy_of(m, x, f"{name}_x", filter_enables[number])
                    else:
                        x = registered(m, x, f"{name}_x")
                    weight = self._weight(m, name, error * old_x, at_update.is_beat)
                    product = carried(m, weight * x, f"{name}_product", at.factors, at.products)
                    products.append(product)
            lane_sums.append(adder_tree(m, products, f"{filter_name}_products"))
        return lane_sums

    def _add_copy_enables(self, m: Module, at_update: Any) -> tuple[Any, Any]:
        """If spread: for the registers at the update's multipliers, and at the filter's."""
        if not self._is_spread:
            return None, None
        m.submodules.update_copies = update_copies = DistinctEnables(len(RAILS) * self.lanes)
        m.submodules.filter_copies = filter_copies = DistinctEnables(self.params.filters)
        m.d.comb += update_copies.needed.eq(self.control.is_sample)
        m.d.comb += filter_copies.needed.eq(at_update.is_sample)
        return update_copies.enables, filter_copies.enables

    def _weight(self, m: Module, name: str, update: Value, advance: Value) -> Value:
        """From a tap's ``update`` at stage ``update_factors`` to the tap at stage ``factors``."""
        at = self.stages
        m.submodules[f"{name}_taps"] = ring = TapRing(self.params, self.phases)
        update = carried(m, update, f"{name}_step", at.update_factors, at.update)
        m.d.comb += ring.advance.eq(advance)
        m.d.comb += ring.update.eq(update)
        return registered(m, ring.weight, f"{name}_weight")

    def _totals_side_by_side(
        self, m: Module, lane_sums: list[Value], at_update: Any
    ) -> list[Value]:
        if self.phases == 1:
            return lane_sums
        at_lane_sum = carried_control(m, at_update, self.stages.update, self.stages.lane_sum)
        totals = []
        for rail, lane_sum in zip(RAILS, lane_sums, strict=True):
            accumulator = PhaseAccumulator(lane_sum.shape(), total_shape(self.params))
            m.submodules[f"{rail}_accumulator"] = accumulator
            m.d.comb += accumulator.term.eq(lane_sum)
            m.d.comb += accumulator.more.eq(at_lane_sum.is_sample & ~at_lane_sum.last_phase)
            totals.append(accumulator.total)
        return totals

    def _totals_in_turn(self, m: Module, lane_sum: Value) -> list[Value]:
        """The real rail's terms come in even phases, so its total is ready a clock early."""
        at = self.stages
        accumulator = PhaseAccumulator(lane_sum.shape(), total_shape(self.params), len(RAILS))
        m.submodules.accumulator = accumulator
        tap = self.phase[1:]
        more = self.control.is_sample & (tap != self.params.phases - 1)
        more = carried(m, more, "more_taps", at.beat, at.lane_sum, reset=True)
        m.d.comb += accumulator.term.eq(lane_sum)
        m.d.comb += accumulator.more.eq(more)
        return [registered(m, accumulator.total, "re_total"), accumulator.total]
