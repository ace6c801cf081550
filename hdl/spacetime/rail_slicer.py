"""The rail slicer of Jafarkhani's code: one level a clock, in adders alone."""

from typing import Any

from amaranth import Module, Mux, Shape, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...model.codes.llr import NOISE_EXPONENT
from ...model.spacetime.params import QostbcParams
from ..arithmetic.fixed import shape_of
from ..blocks.stages import Stage, carried, registered
from ..constellations.noise_divider import NoiseDivider
from .ramps import RampSum


class _Stages:
    def __init__(self, params: QostbcParams) -> None:
        ramps_latency = RampSum.latency_for(len(params.constellation.levels) // 2)
        self.input = Stage("input")
        self.start = self.input.then("start")  # the values at the top level
        self.level = self.start.then("level")  # those at this level, each from the level above
        self.ramps = self.level.then("ramps", ramps_latency)  # the partner's part of the metric
        self.metric = self.ramps.then("metric")
        self.least = self.metric.then("least")  # for each bit, the least metric with 0 and with 1
        self.difference = self.least.then("difference")
        self.llr = self.difference.then("llr", NoiseDivider.latency)


class RailSlicer(wiring.Component):
    """Exact max-log LLRs of one rail of a symbol that is coupled with a partner.

    For each level ``x``, from the top one down, and but for a constant::

        w         = r - beta x
        metric(x) = a x**2 / 2 - p x - abs(w) - 2 sum(max(abs(w) - 2 k a, 0) for k = 1, 2, ...)
        llr       = 2 / N0 * (least metric where the bit is 1 - least metric where it is 0)

    The terms in ``w`` are the metric of the partner's best level, which needs no search.

    Parameters
    ----------
    params : QostbcParams
    a_shape, beta_shape : Shape
        Unsigned and signed, in the steps of ``params.metric``.

    Members
    -------
    p : In(params.metric)
        The rail of the matched filter's output for this symbol.
    r : In(params.metric)
        That for its partner.
    a : In(a_shape)
        The power of the gains.
    beta : In(beta_shape)
        The coupling of the two symbols.
    noise_exponent : In(signed(5))
    step : In(range(clocks_per_symbol))
        Counts a symbol's clocks, during which the other inputs hold still.
    llrs : Out(signed(llr_width)).array(rail_bits)
        Whole ``latency_for(params)`` clocks after the last step. They are rounded and saturate;
        all before is exact.

    Nothing is reset: step 0 starts a symbol afresh.
    """

    p: Signal
    r: Signal
    a: Signal
    beta: Signal
    noise_exponent: Signal
    step: Signal
    llrs: list[Signal]

    def __init__(self, params: QostbcParams, a_shape: Shape, beta_shape: Shape) -> None:
        self.params = params
        self._stages = _Stages(params)
        super().__init__(
            {
                "p": In(shape_of(params.metric)),
                "r": In(shape_of(params.metric)),
                "a": In(a_shape),
                "beta": In(beta_shape),
                "noise_exponent": In(shape_of(NOISE_EXPONENT)),
                "step": In(range(params.clocks_per_symbol)),
                "llrs": Out(shape_of(params.llr)).array(params.constellation.rail_bits),
            }
        )

    @staticmethod
    def latency_for(params: QostbcParams) -> int:
        stages = _Stages(params)
        return stages.llr - stages.input

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        at = self._stages
        metric = self._metric(m)
        exponent = carried(m, self.noise_exponent, "noise_exponent", at.input, at.difference)
        for bit, llr in enumerate(self.llrs):
            least_with_0 = self._least(m, metric, bit, 0)
            least_with_1 = self._least(m, metric, bit, 1)
            difference = registered(m, least_with_1 - least_with_0, f"bit{bit}_difference")
            # The factor 2 of an LLR is one fraction bit fewer.
            fraction = self.params.metric.fraction - 1
            divider = NoiseDivider(difference.shape(), fraction, self.params.llr)
            m.submodules[f"bit{bit}_divider"] = divider
            m.d.comb += divider.metric.eq(difference)
            m.d.comb += divider.noise_exponent.eq(exponent)
            m.d.comb += llr.eq(divider.llr)
        return m

    def _metric(self, m: Module) -> Value:
        """``metric(x)``, by finite differences: ``x`` starts at ``levels - 1`` and falls by 2."""
        at = self._stages
        rail_bits = self.params.constellation.rail_bits
        top_w = self.r + self.beta - self.beta.shift_left(rail_bits)
        top_slope = (self.p + self.a.shift_left(1) - self.a.shift_left(rail_bits)).shift_left(1)
        top_w = registered(m, top_w, "top_w")
        top_slope = registered(m, top_slope, "top_slope")
        at_top = carried(m, self.step == 0, "top_level", at.input, at.start)
        a = carried(m, self.a, "a", at.input, at.start)
        beta = carried(m, self.beta, "beta", at.input, at.start)

        # With q levels, |w| < |r| + q |beta|, and the own metric spans under 2 q |p| + q² a / 2.
        width = max(len(self.p), len(self.a) + 1 + rail_bits) + 1
        w = Signal(signed(width), reset_less=True)
        # `own` is a x² / 2 - p x, counted from the top level. It grows by `slope` to the next.
        own = Signal(signed(width + rail_bits + 1), reset_less=True)
        slope = Signal(top_slope.shape(), reset_less=True)
        m.d.sync += w.eq(Mux(at_top, top_w, w + beta.shift_left(1)))
        m.d.sync += own.eq(Mux(at_top, 0, own + slope))
        m.d.sync += slope.eq(Mux(at_top, top_slope, slope + a.shift_left(2)))

        positive_levels = len(self.params.constellation.levels) // 2
        partner = RampSum(w.shape(), a.shape(), positive_levels, weight_shift=1)
        m.submodules.partner_ramps = partner
        m.d.comb += partner.value.eq(w)
        m.d.comb += partner.gain.eq(carried(m, a, "a", at.start, at.level))
        return registered(m, carried(m, own, "own", at.level, at.ramps) - partner.total, "metric")

    def _least(self, m: Module, metric: Value, bit: int, value: int) -> Value:
        """The least ``metric`` so far among the levels whose label has ``value`` at ``bit``."""
        at = self._stages
        name = f"bit{bit}_is_{value}"
        labels = self.params.constellation.labels[:, bit].tolist()
        steps = [step for step, label in enumerate(labels) if label == value]
        is_first = carried(m, self.step.matches(steps[0]), f"{name}_first", at.input, at.metric)
        is_among = carried(m, self.step.matches(*steps), name, at.input, at.metric)
        least = Signal(metric.shape(), name=f"least_where_{name}", reset_less=True)
        with m.If(is_first | (is_among & (metric < least))):
            m.d.sync += least.eq(metric)
        return least
