"""The frequency estimator."""

from collections.abc import Callable
from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from ....model.equalizers.carrier.cordic import ANGLE_BITS
from ....model.equalizers.carrier.estimator import (
    ANGLE_DELAY,
    LONGEST_GAP,
    MEAN_GUARD,
    SKIP,
    Plan,
    Step,
    correlation_width,
)
from ....model.equalizers.carrier.loop_filter import FREQUENCY_BITS
from ...arithmetic.fixed import round_floor, wrap
from ...blocks.memories import Ram
from ...blocks.stages import Stage, carried, delayed, registered
from ...blocks.tables import pick
from .cordic import SerialCordic
from .multipliers import ComplexMultiplier
from .rails import complex_of, held

RAILS = ("re", "im")
SAMPLE = Stage("sample")
PLACED = SAMPLE.then("placed")  # whose block ends with this sample, if any
BLOCK_SUM = PLACED.then("block_sum")
BLOCK_MEAN = BLOCK_SUM.then("block_mean")


class FrequencyEstimator(wiring.Component):
    """Over each step of ``plan``, ``C += S[m] conj(S[m−g])`` of its inputs' block means S.

    Parameters
    ----------
    plan : Plan
    clocks : int
        The least from one ``valid`` to the next. From 4, one DSP does the work of four.
    lines_late : int
        Clocks by which the inputs follow ``valid``.
    spread : bool
        Give each of four DSPs registers of its own, for a design whose DSPs lie far apart.

    Members
    -------
    valid : In(1)
    lines : In(ArrayLayout(complex_of(plan.line_width), plan.lines))
        The inputs p.
    restart : In(1)
        With ``valid``: the next sample begins the first step.
    step : Out(range(len(plan.steps)))
        The step of the next sample.
    due : Out(1)
        The next sample is its step's last, and the two results below are ready.
    jump : Out(signed(FREQUENCY_BITS))
        ``arg(C) / (M B g)``, in turns a sample.
    heard : Out(1)
        Re C has reached ``plan.threshold``.

    A sample takes a clock at least, so ``ANGLE_DELAY`` samples always leave time for the angle.
    Nothing overflows. Reset begins the first step.
    """

    valid: Signal
    lines: Any
    restart: Signal
    step: Signal
    due: Signal
    jump: Signal
    heard: Signal

    def __init__(
        self, plan: Plan, clocks: int, lines_late: int = 0, *, spread: bool = False
    ) -> None:
        self._plan, self._clocks, self._lines_late = plan, clocks, lines_late
        self._mean_width = plan.line_width + MEAN_GUARD
        self._multiplier = ComplexMultiplier(
            self._mean_width, self._mean_width, clocks, spread=spread
        )
        self._cordic = SerialCordic(correlation_width(plan))
        self._product = BLOCK_MEAN.then("product", self._multiplier.latency)
        self._weighted = self._product.then("weighted")
        self._correlation = self._weighted.then("correlation")
        jump = self._correlation.then("angle", self._cordic.latency).then("jump")
        if lines_late + (jump - SAMPLE) > (ANGLE_DELAY - plan.lines) * clocks:
            raise ValueError("The angle would come too late: narrow the inputs.")
        super().__init__(
            {
                "valid": In(1),
                "lines": In(data.ArrayLayout(complex_of(plan.line_width), plan.lines)),
                "restart": In(1),
                "step": Out(range(len(plan.steps))),
                "due": Out(1),
                "jump": Out(signed(FREQUENCY_BITS)),
                "heard": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan = self._plan
        m.submodules.multiplier = multiplier = self._multiplier
        m.submodules.cordic = cordic = self._cordic
        position = self._count(m)

        valid, place = self._place(m, position)
        ends = valid & place.ends_block
        line = place.line
        address = Cat(line, place.slot)

        mean = self._block_mean(m, valid, line, ends)
        ends_at_mean = carried(m, ends, "block_ends", PLACED, BLOCK_MEAN, reset=True)
        means = Ram(m, "means", mean.shape(), plan.lines * LONGEST_GAP, collides=False)
        means.write(carried(m, address, "address", PLACED, BLOCK_MEAN), mean, ends_at_mean)
        m.d.comb += multiplier.valid.eq(ends_at_mean)
        m.d.comb += multiplier.a.eq(mean)
        m.d.comb += multiplier.b.eq(means.read_registered(address, "old_mean"))

        counts = ends & place.has_partner
        counts = carried(m, counts, "counts", PLACED, self._weighted, reset=True)
        doubled = carried(m, line.any(), "doubled", PLACED, self._product)
        correlation = self._accumulate(m, doubled, counts, clear=position[-1])

        finishes = ends & place.is_last
        finished = carried(m, finishes, "finished", PLACED, self._correlation, reset=True)
        m.d.comb += cordic.start.eq(finished)
        m.d.comb += cordic.z.eq(correlation)
        m.d.sync += self.jump.eq(self._by_step(self._angle_a_sample))
        m.d.sync += self.heard.eq(correlation.re >= plan.threshold)
        return m

    def _by_step(self, value_in: Callable[[Step], Value]) -> Value:
        return pick([value_in(step) for step in self._plan.steps], self.step)

    def _count(self, m: Module) -> Value:
        """The next sample's position in its step, which is negative while samples are skipped."""
        steps = self._plan.steps
        longest = max(step.length for step in steps)
        position = Signal(range(-SKIP, longest + ANGLE_DELAY), init=-SKIP)
        nearly_due = self._by_step(lambda step: position == step.length + ANGLE_DELAY - 2)
        with m.If(self.valid):
            m.d.sync += position.eq(Mux(self.due | self.restart, -SKIP, position + 1))
            m.d.sync += self.due.eq(nearly_due & ~self.restart)
            with m.If(self.restart):
                m.d.sync += self.step.eq(0)
            with m.Elif(self.due & (self.step != len(steps) - 1)):
                m.d.sync += self.step.eq(self.step + 1)
        return position

    def _place(self, m: Module, position: Value) -> tuple[Value, Any]:
        """At ``PLACED``: whether a sample is here, and what its position means."""
        lines = self._plan.lines
        fields = {
            "line": position[: exact_log2(lines)],
            "ends_block": self._by_step(lambda step: self._ends_a_block(position, step)),
            "slot": self._by_step(lambda step: position[step.block_shift] & (step.gap > 1)),
            "has_partner": self._by_step(lambda step: position[step.block_shift :] > step.gap),
            "is_last": self._by_step(lambda step: position == step.length + lines - 1),
        }
        place = Signal(data.StructLayout({name: len(value) for name, value in fields.items()}))
        m.d.comb += [place[name].eq(value) for name, value in fields.items()]
        wait = max(self._lines_late, PLACED - SAMPLE)
        valid = delayed(m, self.valid, "valid", wait, reset=True)
        return valid, held(m, place, "place", self.valid, wait, self._clocks)

    def _ends_a_block(self, position: Value, step: Step) -> Value:
        """Lengths are powers of two, which spares a comparator."""
        line_bits, length_bits = exact_log2(self._plan.lines), exact_log2(step.length)
        inside = ~position[length_bits:].any() & ~position[line_bits : step.block_shift].any()
        return inside | (position[line_bits:] == step.length >> line_bits)

    def _block_mean(self, m: Module, valid: Value, line: Value, ends: Value) -> Any:
        """Sums every input, and gives the mean of the one whose block ``ends``."""
        plan = self._plan
        sum_shape = complex_of(plan.line_width + max(step.block_shift for step in plan.steps))
        lines = self.lines if self._lines_late else registered(m, self.lines, "lines_placed")
        sums = [Signal(sum_shape, name=f"sum_{n}") for n in range(plan.lines)]
        for n, total in enumerate(sums):
            begins = ends & (line == n)
            with m.If(valid):
                for rail in RAILS:
                    p = lines[n][rail]
                    m.d.sync += total[rail].eq(Mux(begins, p, total[rail] + p))

        block_sum = Signal(sum_shape, reset_less=True)
        m.d.sync += block_sum.eq(pick([total.as_value() for total in sums], line))
        block_mean = Signal(complex_of(self._mean_width), reset_less=True)
        # A step begins long before its first block ends, so `step` needs no delay.
        for rail in RAILS:
            means = [round_floor(block_sum[rail], s.block_shift - MEAN_GUARD) for s in plan.steps]
            m.d.sync += block_mean[rail].eq(wrap(pick(means, self.step), self._mean_width))
        return block_mean

    def _accumulate(self, m: Module, doubled: Value, counts: Value, clear: Value) -> Any:
        correlation: Any = Signal(self._cordic.z.shape(), reset_less=True)
        for rail in RAILS:
            term = round_floor(self._multiplier.product[rail], 2 * MEAN_GUARD)
            weighted = registered(m, Mux(doubled, term.shift_left(1), term), f"weighted_{rail}")
            with m.If(clear):
                m.d.sync += correlation[rail].eq(0)
            with m.Elif(counts):
                m.d.sync += correlation[rail].eq(correlation[rail] + weighted)
        return correlation

    def _angle_a_sample(self, step: Step) -> Value:
        divisor_shift = self._plan.order_shift + step.block_shift + exact_log2(step.gap)
        return round_floor(self._cordic.angle, divisor_shift + ANGLE_BITS - FREQUENCY_BITS)
