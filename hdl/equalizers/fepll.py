"""The widely-linear prediction-error filter, in sequential, semi-parallel and parallel form."""

from typing import Any, NamedTuple

from amaranth import Cat, Const, Module, Mux, Value

from ...model.equalizers.params.fepll import FULL_STEP_FROM, GEARS, FepllParams
from ..arithmetic.fixed import (
    add_rounded,
    add_with_carry,
    round_floor,
    round_half_up,
    saturate,
    wrap,
)
from ..blocks.delay_lines import delay_line
from ..blocks.stages import carried, registered, wire
from ..blocks.tables import lookup
from ..constellations.modulation import nearest_level
from .fepll_loops import CursorAndGainLoops
from .lms_core import LmsCore
from .parts.beats import RAILS, rail_pair
from .parts.lock import DistanceMonitor
from .parts.scheduler import BeatScheduler
from .parts.stages import TOTAL
from .predictor_datapath import PredictorDatapath

PREDICTION_ERROR = TOTAL.then("prediction_error")  # e
CURSOR = PREDICTION_ERROR.then("cursor")  # e and the cursor, beside their multipliers
CURSOR_PRODUCTS = CURSOR.then("cursor_products")
PROJECTION = CURSOR_PRODUCTS.then("projection")  # Re(cursor* e)
SCALED = PROJECTION.then("scaled")  # that times the gain
SOFT_SYMBOL = SCALED.then("y")
DISTANCE = SOFT_SYMBOL.then("distance", DistanceMonitor.latency)  # from y to its level
MODE = DISTANCE.then("mode")  # and the terms of cursor · target
EXPECTED = MODE.then("expected")  # what e should have been
ERRORS = EXPECTED.then("errors")  # of the filter, the cursor and the gain
# The loops start on a sample this early, to have its cursor ready in time.
LOOP_START = CURSOR.then("loop_start", -CursorAndGainLoops.latency)


class Mode(NamedTuple):
    """How one sample adapts, at stage ``DISTANCE``."""

    deciding: Value  # on the decision error, not on the prediction error
    target: Value  # the magnitude that y should have had
    step_shift: Value  # halvings of the largest step


class Fepll(LmsCore):
    """``e = x[k] + W · past`` on each rail, and ``y = gain · Re(cursor* e)``.

    W makes ``e`` least, or ``e - cursor · decision`` once decisions can be trusted. The filter is
    from de Aquino (2008), chapter 4.

    Parameters
    ----------
    params : FepllParams
    reports_lock : bool
        Without it there is no lock detector, and ``locked`` stays low.

    Members
    -------
    i : In(stream)
        ``re``, ``im`` and ``freeze``, in the formats of ``params.ports.i``. Takes a beat every
        ``params.clocks_per_sample`` clocks.
    o : Out(stream)
        ``y`` and ``locked``, ``latency`` clocks later unless stalled.

    The taps, the loops, ``e`` and ``y`` saturate. Reset clears the taps and the lock, and makes
    cursor and gain 1.
    """

    def __init__(self, params: FepllParams, *, reports_lock: bool = True) -> None:
        self.params = params
        self._reports_lock = reports_lock
        self._predictor = PredictorDatapath(params)
        super().__init__(params.ports, self._predictor, output_stage=DISTANCE)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        p, start = self.params, self._predictor.stages.beat
        scheduler, outputs = self._add_blocks(m, rail_pair(p.error_width))
        m.submodules.loops = loops = CursorAndGainLoops(p)
        m.submodules.monitor = monitor = DistanceMonitor(p.output)

        valid = scheduler.control.is_sample & scheduler.control.last_phase
        adapts = valid & ~scheduler.beat.freeze
        valid = carried(m, valid, "valid", start, LOOP_START, reset=True)
        adapts = carried(m, adapts, "adapts", start, TOTAL, reset=True)
        m.d.comb += loops.advance.eq(valid)
        m.d.comb += loops.adapts.eq(adapts)
        e = self._prediction_error(m, scheduler)
        y = self._soft_symbol(m, e, loops)

        valid = carried(m, valid, "valid", LOOP_START, DISTANCE, reset=True)
        adapts = carried(m, adapts, "adapts", TOTAL, DISTANCE, reset=True)
        late_y = carried(m, y, "y", SOFT_SYMBOL, DISTANCE)
        m.d.comb += monitor.y.eq(y)
        m.d.comb += monitor.counts.eq(adapts)
        m.d.comb += outputs.push.eq(valid)
        m.d.comb += outputs.data.y.eq(late_y)
        if self._reports_lock:
            locked = self._lock_flag(m, scheduler.beat, monitor, SOFT_SYMBOL)
            m.d.comb += outputs.data.locked.eq(locked)

        mode = self._mode(m, y, monitor)
        late_y = carried(m, late_y, "y", DISTANCE, MODE)
        adapts = carried(m, adapts, "adapts", DISTANCE, EXPECTED, reset=True)
        filter_errors, cursor_errors = self._rail_errors(m, e, loops.cursor, late_y, mode, adapts)
        valid = carried(m, valid, "valid", DISTANCE, ERRORS, reset=True)
        adapts = carried(m, adapts, "adapts", EXPECTED, ERRORS, reset=True)
        m.d.comb += scheduler.error_valid.eq(valid)
        m.d.comb += scheduler.error.eq(Cat(filter_errors))
        m.d.comb += loops.errors_valid.eq(valid)
        m.d.comb += loops.errors.adapts.eq(adapts)
        m.d.comb += loops.errors.cursor.eq(Cat(cursor_errors))
        m.d.comb += loops.errors.gain.eq(self._gain_error(m, late_y, mode))
        return m

    def _prediction_error(self, m: Module, scheduler: BeatScheduler) -> list[Value]:
        """Feeds the datapath, and gives both rails of ``e`` at stage ``CURSOR``."""
        p, predictor = self.params, self._predictor
        beat, control = scheduler.beat, scheduler.control
        (x,) = self._derotated(m, [(beat.re, beat.im)])
        sample_starts = control.is_sample & control.first_phase
        adapts = control.is_sample & ~beat.freeze
        m.d.comb += predictor.x.eq(delay_line(m, x.as_value(), "past_x", 1, sample_starts))
        m.d.comb += predictor.errors.eq(Mux(adapts, scheduler.due_error, 0))

        rails = []
        for rail, sample, total in zip(RAILS, x, predictor.totals, strict=True):
            sample = carried(m, sample, f"x_{rail}", predictor.stages.regressor, TOTAL)
            sample = round_floor(sample, p.sample.fraction - p.output.fraction)
            e = saturate(add_rounded(sample, total, p.output_shift), p.output_width)
            e = registered(m, e, f"e_{rail}")
            rails.append(carried(m, e, f"e_{rail}", PREDICTION_ERROR, CURSOR))
        return rails

    def _soft_symbol(self, m: Module, e: list[Value], loops: CursorAndGainLoops) -> Value:
        """``y``, at stage ``SOFT_SYMBOL``."""
        p = self.params
        product_re = registered(m, loops.cursor[0] * e[0], "cursor_product_re")
        product_im = registered(m, loops.cursor[1] * e[1], "cursor_product_im")
        projection = round_floor(product_re + product_im, p.projection_shift)
        projection = registered(m, saturate(projection, p.projection.width), "projection")
        gain = carried(m, loops.gain, "gain", CURSOR, PROJECTION)
        scaled = registered(m, Cat(gain, Const(0, 1)).as_signed() * projection, "scaled")
        return registered(m, saturate(round_half_up(scaled, p.gain_shift), p.output_width), "y")

    def _mode(self, m: Module, y: Value, monitor: DistanceMonitor) -> Mode:
        """``y`` is at stage ``SOFT_SYMBOL``."""
        p, rail_bits = self.params, self.params.signal.pam.rail_bits
        level = nearest_level(y, p.output.fraction, rail_bits)
        # A level is odd, so inverting all bits but the lowest negates it.
        magnitude = registered(m, _inverted_if(y[-1], level)[:rail_bits] | 1, "level_magnitude")
        deciding = monitor.trusted if p.decision_directed else Const(0)
        blind_shift = Const(GEARS)
        if p.variable_step:
            # The gears change only at even means, so the table needs half the entries.
            half_mean = monitor.coarse_mean[1:]
            shortfalls = (FULL_STEP_FROM // 2 - n for n in range(1 << len(half_mean)))
            table = [min(max(shortfall, 0), GEARS) for shortfall in shortfalls]
            blind_shift = lookup(m, half_mean, table, "blind_step_shift")
        return Mode(
            deciding=deciding,
            target=wire(m, Mux(deciding, magnitude, p.mean_level), "target"),
            step_shift=Mux(deciding, 0, blind_shift),
        )

    def _rail_errors(
        self, m: Module, e: list[Value], cursor: Any, y: Value, mode: Mode, adapts: Value
    ) -> tuple[list[Value], list[Value]]:
        """The filter's scaled errors, and the cursor's, at stage ``ERRORS``.

        The cursor's is ``cursor · target - sign(y) e``. The filter's is that times ``sign(y)``
        when deciding, otherwise ``-e``, and zero unless the sample ``adapts``. That flag is at
        stage ``EXPECTED``, and ``y`` at ``MODE``.
        """
        p = self.params
        is_positive = ~y[-1]
        negation_carry = carried(m, is_positive, "y_positive", MODE, EXPECTED)
        deciding = carried(m, mode.deciding, "deciding", DISTANCE, EXPECTED)
        # Clearing registers is free, where a choice between the error and zero would cost LUTs.
        inverts = registered(m, adapts & ~negation_carry, "inverts_error")
        takes_excess = registered(m, adapts & deciding, "takes_excess")
        step_shift = carried(m, mode.step_shift, "step_shift", DISTANCE, ERRORS)
        filter_errors, cursor_errors = [], []
        for rail, rail_e, rail_cursor in zip(RAILS, e, cursor, strict=True):
            rail_cursor = carried(m, rail_cursor, f"cursor_{rail}", CURSOR, DISTANCE)
            expected = _shift_and_add(m, rail_cursor, mode.target, f"expected_{rail}")
            expected = round_floor(expected, p.cursor.fraction - p.output.fraction)
            expected = registered(m, expected, f"expected_{rail}")
            rail_e = carried(m, rail_e, f"e_{rail}", CURSOR, MODE)
            opposed = registered(m, _inverted_if(is_positive, rail_e), f"opposed_e_{rail}")
            excess = wrap(add_with_carry(expected, opposed, negation_carry), p.output_width + 1)
            excess = registered(m, excess, f"excess_{rail}")
            cursor_errors.append(excess)

            opposed = registered(m, Mux(adapts, opposed, 0), f"blind_error_{rail}")
            # Inverting stands for negating: a bias in the error does not correlate with the past.
            error = _inverted_if(inverts, Mux(takes_excess, excess, opposed))
            filter_errors.append(round_floor(error, -p.error_guard) >> step_shift)
        return filter_errors, cursor_errors

    def _gain_error(self, m: Module, y: Value, mode: Mode) -> Value:
        """``target - |y|`` at stage ``ERRORS``, from ``y`` at stage ``MODE``."""
        p, is_positive = self.params, ~y[-1]
        target = carried(m, mode.target, "target", DISTANCE, MODE)
        target = Cat(Const(0, p.output.fraction), target, Const(0, 1)).as_signed()
        shortfall = add_with_carry(target, _inverted_if(is_positive, y), is_positive)
        return carried(m, wrap(shortfall, p.output_width + 1), "shortfall", MODE, ERRORS)


def _inverted_if(flag: Value, value: Value) -> Value:
    return (value.as_unsigned() ^ flag.replicate(len(value))).as_signed()


def _shift_and_add(m: Module, value: Value, small_factor: Value, name: str) -> Value:
    """Their product a clock later. A multiplier would be the one too many for a small part."""
    first, *others = (
        registered(m, Mux(bit, value, 0), f"{name}_term_{n}").shift_left(n)
        for n, bit in enumerate(small_factor)
    )
    return Value.cast(sum(others, first))
