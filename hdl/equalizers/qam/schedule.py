"""Which step and carrier gear each symbol gets, and whether the eye is open."""

from typing import Any

from amaranth import Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from ....model.equalizers.qam import schedule as plan
from ...blocks.stages import wire

ORDERS = data.StructLayout(
    {
        "step_shift": range(plan.QUIET_SHIFT + 1),
        "adapts_g": 1,
        "gear": range(plan.TRACK + 1),
        "clears_loop": 1,
    }
)


def _reached(count: Value, symbols: int) -> Value:
    """``count >= symbols``, from the few top bits that a round number needs."""
    zeros = exact_log2(symbols & -symbols)
    return count[zeros:] >= symbols >> zeros


class EyeMonitor(wiring.Component):
    """V, the running mean of the distance to the symbols, and a flag with hysteresis on it.

    Parameters
    ----------
    width : int
        Bits of a distance, all of them fractional.

    Members
    -------
    valid : In(1)
    distance : In(width)
    reading : Out(DISTANCE_BITS)
        V in 32nds, as the symbols so far left it.
    eye_open : Out(1)
        Follows ``reading`` with each symbol.

    The mean cannot overflow. Reset makes it the largest, and the eye closed.
    """

    valid: Signal
    distance: Signal
    reading: Signal
    eye_open: Signal

    def __init__(self, width: int) -> None:
        super().__init__(
            {
                "valid": In(1),
                "distance": In(width),
                "reading": Out(plan.DISTANCE_BITS),
                "eye_open": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        width = len(self.distance) + plan.DISTANCE_SHIFT
        mean = Signal(width, init=(1 << width) - 1)
        stays_open, opens = self.reading < plan.UNLOCKED_FROM, self.reading < plan.LOCKED_BELOW
        m.d.comb += self.reading.eq(mean[-plan.DISTANCE_BITS :])
        with m.If(self.valid):
            m.d.sync += mean.eq(mean + (self.distance - mean[plan.DISTANCE_SHIFT :]))
            m.d.sync += self.eye_open.eq(Mux(self.eye_open, stays_open, opens))
        return m


class TrainedSchedule(wiring.Component):
    """Counts training symbols: the loop pulls at first, and the step starts high and halves twice.

    Members
    -------
    learns : In(1)
        A symbol is here, and it makes an error.
    training : In(1)
    distance : In(DISTANCE_BITS)
        The reading of V.
    eye_open : In(1)
    orders : Out(ORDERS)
        For that symbol, in the same clock.

    Reset, or a decision on a closed eye, clears the count.
    """

    learns: Signal
    training: Signal
    distance: Signal
    eye_open: Signal
    orders: Any

    def __init__(self) -> None:
        super().__init__(
            {
                "learns": In(1),
                "training": In(1),
                "distance": In(plan.DISTANCE_BITS),
                "eye_open": In(1),
                "orders": Out(ORDERS),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        orders = self.orders
        count = Signal(range(plan.FAST_SYMBOLS + 1))
        m.d.comb += orders.step_shift.eq(plan.NOMINAL_SHIFT)
        m.d.comb += orders.gear.eq(Mux(self.eye_open, plan.TRACK, plan.HOLD))
        m.d.comb += orders.adapts_g.eq(self.training | self.eye_open)

        with m.If(~self.training):
            with m.If(self.learns & ~self.eye_open):
                m.d.sync += count.eq(0)
        with m.Elif(~_reached(count, plan.FAST_SYMBOLS)):
            slower = _reached(count, plan.FASTEST_SYMBOLS)
            m.d.comb += orders.step_shift.eq(Mux(slower, plan.FAST_SHIFT, plan.FASTEST_SHIFT))
            with m.If(self.learns):
                m.d.sync += count.eq(count + 1)
            with m.If(~_reached(count, plan.PULL_SYMBOLS)):
                lost = self.distance >= plan.LOST_FROM
                m.d.comb += orders.gear.eq(plan.PULL)
                m.d.comb += orders.adapts_g.eq(0)
                m.d.comb += orders.clears_loop.eq(self.learns & lost & (count == 0))
        return m


class BlindSchedule(wiring.Component):
    """The four stages of a blind start, and Λ, the running mean of the fourth power's real rail.

    Members
    -------
    valid : In(1)
        A symbol is here.
    learns : In(1)
        And it makes an error. Only then does the stage move on.
    line : In(signed(LINE_WIDTH))
    distance : In(DISTANCE_BITS)
        The reading of V.
    search_ends : In(1)
        This symbol is the frequency search's last.
    stage : Out(range(DECIDING + 1))
        That symbol's.
    orders : Out(ORDERS)
        For that symbol, in the same clock.

    Λ cannot overflow. Reset clears it, and begins the first stage.
    """

    valid: Signal
    learns: Signal
    line: Signal
    distance: Signal
    search_ends: Signal
    stage: Signal
    orders: Any

    def __init__(self) -> None:
        super().__init__(
            {
                "valid": In(1),
                "learns": In(1),
                "line": In(signed(plan.LINE_WIDTH)),
                "distance": In(plan.DISTANCE_BITS),
                "search_ends": In(1),
                "stage": Out(range(plan.DECIDING + 1)),
                "orders": Out(ORDERS),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        orders, alignment = self.orders, self._alignment(m)
        count = Signal(range(plan.PHASE_SYMBOLS_MOST + 1))
        stage_ends = Signal()
        following = Signal.like(self.stage)
        turning = wire(m, alignment < plan.TURNING_BELOW, "turning")
        count_is_full = _reached(count, plan.PHASE_SYMBOLS_MOST)
        m.d.comb += orders.step_shift.eq(plan.NOMINAL_SHIFT)
        m.d.comb += orders.gear.eq(plan.HOLD)

        with m.Switch(self.stage):
            with m.Case(plan.CONSTANT_MODULUS):
                m.d.comb += following.eq(plan.FINDING_FREQUENCY)
                m.d.comb += stage_ends.eq(_reached(count, plan.OPENING_SYMBOLS))
            with m.Case(plan.FINDING_FREQUENCY):
                m.d.comb += following.eq(plan.FINDING_PHASE)
                m.d.comb += stage_ends.eq(self.search_ends)
            with m.Case(plan.FINDING_PHASE):
                aligned = (alignment >= plan.ALIGNED_FROM) & (self.distance < plan.DECIDABLE_BELOW)
                succeeds = wire(m, aligned & _reached(count, plan.PHASE_SYMBOLS_LEAST), "succeeds")
                gives_up = count_is_full | (turning & (count == plan.PHASE_SYMBOLS_IF_TURNING))
                m.d.comb += following.eq(Mux(succeeds, plan.DECIDING, plan.CONSTANT_MODULUS))
                m.d.comb += stage_ends.eq(succeeds | gives_up)
                m.d.comb += orders.step_shift.eq(plan.QUIET_SHIFT)
                m.d.comb += orders.clears_loop.eq(self.learns & gives_up & turning)
            with m.Case(plan.DECIDING):
                m.d.comb += following.eq(plan.CONSTANT_MODULUS)
                m.d.comb += stage_ends.eq(turning | (self.distance >= plan.LOST_FROM))
                with m.If(~_reached(count, plan.OPENING_SYMBOLS)):
                    m.d.comb += orders.step_shift.eq(plan.FAST_SHIFT)
                m.d.comb += orders.adapts_g.eq(1)
                m.d.comb += orders.gear.eq(plan.TRACK)
                m.d.comb += orders.clears_loop.eq(self.learns & stage_ends)

        with m.If(self.learns & stage_ends):
            m.d.sync += self.stage.eq(following)
            m.d.sync += count.eq(0)
        with m.Elif(self.learns & ~count_is_full):
            m.d.sync += count.eq(count + 1)
        return m

    def _alignment(self, m: Module) -> Value:
        """The reading of Λ, as the symbols so far left it."""
        mean = Signal(signed(plan.LINE_WIDTH + plan.ALIGNMENT_SHIFT), name="mean_line")
        with m.If(self.valid):
            m.d.sync += mean.eq(mean + (self.line - mean.shift_right(plan.ALIGNMENT_SHIFT)))
        return mean.shift_right(plan.LINE_FRACTION + plan.ALIGNMENT_SHIFT - plan.ALIGNMENT_BITS)
