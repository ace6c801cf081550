"""The LMS datapath with a complex output: the taps and delay lines of ``wl-lms``, twice over."""

from dataclasses import dataclass, replace
from typing import Any

from amaranth import Module, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from ....model.equalizers.params.qam_lms import QamLmsParams
from ...blocks.stages import Stage, adder_tree, carried, registered
from ..parts.beats import BEAT_CONTROL, RAILS, carried_control, rail_pair
from ..parts.copies import DistinctEnables, copy_of
from ..parts.regressors import Regressors, lane_count
from ..parts.stages import TOTAL, DatapathStages
from ..parts.taps import PhaseAccumulator, TapRing, total_shape, zero_past_last_tap

_PRODUCT_CLOCKS = 2  # one to multiply, and one for the wire


@dataclass(frozen=True)
class ComplexStages(DatapathStages):
    """Here ``update`` holds sums of two products, and the taps are combined before they filter."""

    update_products: Stage
    weights: Stage  # the sums and differences of f and g

    @classmethod
    def for_lanes(cls, lanes: int, phases: int) -> "ComplexStages":
        beat = Stage("beat")
        regressor = beat.then("regressor")
        update_factors = regressor.then("update_factors")
        update_products = update_factors.then("update_products", _PRODUCT_CLOCKS)
        update = update_products.then("update")
        taps = update.then("taps")
        weights = taps.then("weights")
        factors = weights.then("factors")
        products = factors.then("products", _PRODUCT_CLOCKS)
        lane_sum = products.then("lane_sum", ceil_log2(2 * lanes))
        total = lane_sum.then("total", 1 if phases > 1 else 0)
        stages = (beat, regressor, update_factors, update, taps, factors, products, lane_sum)
        stages += (update_products, weights)
        return cls(*(Stage(stage.name, TOTAL.clock - (total - stage)) for stage in stages))


class ComplexLmsDatapath(wiring.Component):
    """Delayed LMS: ``f += e* x`` and ``g += e x`` on old samples, then ``Σ f* x + g x*``.

    Takes a sample in ``phases`` clocks, on eight multipliers a lane: f and g share the four
    products of an update, and each rail of the total is a real filter with two. Taps saturate, and
    the total is exact. Reset clears the samples and taps; a blind start's centre tap becomes 1.

    So many multipliers lie far apart, and a clock has no time for both a product and a long wire.
    So each gets registers of its own, and the wires to and from them get clocks of their own.

    Parameters
    ----------
    params : QamLmsParams

    Members
    -------
    control : In(BEAT_CONTROL)
        At stage ``stages.beat``, as are the next three. Every beat is a sample.
    phase : In(range(phases))
    error : In(rail_pair(error_width))
        The error that is due, times the step. Held for the whole beat.
    adapts_g : In(1)
        The error moves g as well as f. There is no g unless ``params.widely_linear``.
    x : In(rail_pair(sample_width))
        At ``stages.regressor``, and held until the next sample.
    total : Out(two rails)
        At ``TOTAL``, ``latency`` clocks after the beat's last phase.
    """

    control: Any
    phase: Signal
    error: Any
    adapts_g: Signal
    x: Any
    total: Any

    def __init__(self, params: QamLmsParams) -> None:
        self.params = params
        self.phases = params.phases
        self.lanes = lane_count(params)
        self.stages: Any = ComplexStages.for_lanes(self.lanes, self.phases)
        self.latency = TOTAL - self.stages.beat
        self._total_shape = signed(total_shape(params).width + 1)  # a weight is the sum of two taps
        super().__init__(
            {
                "control": In(BEAT_CONTROL),
                "phase": In(range(self.phases)),
                "error": In(rail_pair(params.error_width)),
                "adapts_g": In(1),
                "x": In(rail_pair(params.sample_width)),
                "total": Out(data.ArrayLayout(self._total_shape, len(RAILS))),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        at = self.stages
        # The samples for the filter come a stage after `update`, and are wanted with the weights.
        m.submodules.regressors = regressors = Regressors(self.params, replace(at, update=at.taps))
        m.d.comb += regressors.control.eq(self.control)
        m.d.comb += regressors.x.eq(self.x)
        is_sample = self.control.is_sample
        advance = carried(m, is_sample, "advance", at.beat, at.update, reset=True)
        adapts_g = carried(m, self.adapts_g, "adapts_g", at.beat, at.update_products)
        update_enables = self._copy_enables(m, "update", is_sample)
        filter_enables = self._copy_enables(m, "filter", registered(m, advance, "tap_is_new"))

        products: list[list[Value]] = [[], []]
        for lane in range(self.lanes):
            enables = update_enables[2 * lane : 2 * lane + 2]
            updates = self._updates(m, lane, regressors.for_update[lane], enables, adapts_g)
            taps = {name: self._tap(m, lane, name, each, advance) for name, each in updates.items()}
            weights = self._weights(m, lane, taps)
            for out_rail, out_name in enumerate(RAILS):
                for rail, rail_name in enumerate(RAILS):
                    name = f"lane{lane}_{rail_name}_to_{out_name}"
                    factors = (weights[out_rail][rail], regressors.for_filter[lane][rail])
                    enable = filter_enables[2 * lane + out_rail]
                    product = self._product(m, name, factors, enable, at.factors, at.products)
                    products[out_rail].append(product)

        at_lane_sum = carried_control(m, self.control, at.beat, at.lane_sum)
        for port, name, terms in zip(self.total, RAILS, products, strict=True):
            m.d.comb += port.eq(self._sum(m, terms, f"{name}_products", at_lane_sum))
        return m

    def _copy_enables(self, m: Module, name: str, needed: Value) -> Value:
        """Two a lane, high a clock after ``needed``: copies with one enable would be merged."""
        m.submodules[f"{name}_copies"] = copies = DistinctEnables(2 * self.lanes)
        m.d.comb += copies.needed.eq(needed)
        return copies.enables

    def _product(
        self,
        m: Module,
        name: str,
        factors: tuple[Value, Value],
        enable: Value,
        start: Stage,
        end: Stage,
    ) -> Value:
        coefficient, sample = factors
        coefficient = copy_of(m, coefficient, f"{name}_coefficient", enable)
        sample = copy_of(m, sample, f"{name}_sample", enable)
        return carried(m, coefficient * sample, name, start, end)

    def _updates(
        self, m: Module, lane: int, old_x: Any, enables: Value, adapts_g: Value
    ) -> dict[str, Value]:
        """For each rail of f and g, at stage ``update``."""
        p, at, by = self.params, self.stages, {}
        for error_rail, error_name in enumerate(RAILS):
            error = zero_past_last_tap(p, lane, self.phase, self.error[error_rail])
            error = carried(m, error, f"lane{lane}_error_{error_name}", at.beat, at.regressor)
            for rail, rail_name in enumerate(RAILS):
                name = f"lane{lane}_e_{error_name}_by_x_{rail_name}"
                enable, stages = enables[error_rail ^ rail], (at.update_factors, at.update_products)
                by[error_name, rail_name] = self._product(
                    m, name, (error, old_x[rail]), enable, *stages
                )
        updates = {
            "f_re": by["re", "re"] + by["im", "im"],
            "f_im": by["re", "im"] - by["im", "re"],
        }
        if p.widely_linear:
            updates["g_re"] = by["re", "re"] - by["im", "im"]
            updates["g_im"] = by["re", "im"] + by["im", "re"]
        for name, update in updates.items():
            updates[name] = registered(m, update, f"lane{lane}_{name}_update")
            if name.startswith("g"):
                with m.If(~adapts_g):
                    m.d.sync += updates[name].eq(0)
        return updates

    def _tap(self, m: Module, lane: int, name: str, update: Value, advance: Value) -> Value:
        """One rail of the lane's f or g, at stage ``taps``."""
        p, at = self.params, self.stages
        centre_lane, centre_phase = divmod(p.centre_tap, self.phases)
        has_centre = p.is_blind and name == "f_re" and lane == centre_lane
        ring = TapRing(p, self.phases, loadable=has_centre, update_width=len(update))
        m.submodules[f"lane{lane}_{name}"] = ring
        m.d.comb += ring.advance.eq(advance)
        m.d.comb += ring.update.eq(update)
        if has_centre:
            # A ring may lie in RAM, which reset cannot fill; so the first sample loads the 1.
            centre_is_set = Signal()
            at_centre = self.control.is_sample & (self.phase == centre_phase)
            m.d.sync += centre_is_set.eq(centre_is_set | at_centre)
            load = at_centre & ~centre_is_set
            m.d.comb += ring.load.eq(carried(m, load, "load_centre", at.beat, at.update))
            m.d.comb += ring.load_value.eq(1 << p.weight.fraction)
        return ring.weight

    def _weights(self, m: Module, lane: int, taps: dict[str, Value]) -> list[list[Value]]:
        """At stage ``weights``: for each rail of the total, the weights of a sample's two rails."""
        f_re, f_im = taps["f_re"], taps["f_im"]
        rows = {"re": (f_re, f_im), "im": (-f_im, f_re)}
        if self.params.widely_linear:
            g_re, g_im = taps["g_re"], taps["g_im"]
            rows = {"re": (f_re + g_re, f_im + g_im), "im": (g_im - f_im, f_re - g_re)}
        return [
            [
                registered(m, weight, f"lane{lane}_weight_{rail}_to_{out_rail}")
                for rail, weight in zip(RAILS, row, strict=True)
            ]
            for out_rail, row in rows.items()
        ]

    def _sum(self, m: Module, products: list[Value], name: str, at_lane_sum: Any) -> Value:
        """At ``TOTAL``: the sum of two products a lane, over all lanes and phases."""
        lane_sum = adder_tree(m, products, name)
        if self.phases == 1:
            return lane_sum
        accumulator = PhaseAccumulator(lane_sum.shape(), self._total_shape)
        m.submodules[f"sum_of_{name}"] = accumulator
        m.d.comb += accumulator.term.eq(lane_sum)
        m.d.comb += accumulator.more.eq(at_lane_sum.is_sample & ~at_lane_sum.last_phase)
        return accumulator.total
