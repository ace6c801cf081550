"""The timing loop's filter."""

from typing import Any

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...model.demodulator.timing import LEAK_SHIFT, NUDGE, PULL, RATE, TIMING_ERROR, TRACK
from ..arithmetic.fixed import round_floor, saturate, shape_of
from ..blocks.stages import Stage, carried, registered

ERROR = Stage("error")
MOVED = ERROR.then("terms").then("moved")
CLIPPED = MOVED.then("clipped")
NUDGED = CLIPPED.then("nudged")


class TimingLoop(wiring.Component):
    """``τ += Ki e`` and ``nudge = τ + Kp e``.

    Members
    -------
    valid : In(1)
        A symbol; at most one in ``latency`` clocks.
    error : In(TIMING_ERROR)
    locked : In(1)
        Without it τ leaks.
    settled : In(1)
        Use the narrow gear.
    rate : Out(RATE)
        τ, which saturates.
    nudge : Out(NUDGE)
        Both are ready ``latency`` clocks after ``valid``.

    Reset clears both.
    """

    latency = NUDGED - ERROR
    valid: Signal
    error: Signal
    locked: Signal
    settled: Signal
    rate: Signal
    nudge: Signal

    def __init__(self) -> None:
        super().__init__(
            {
                "valid": In(1),
                "error": In(shape_of(TIMING_ERROR)),
                "locked": In(1),
                "settled": In(1),
                "rate": Out(shape_of(RATE)),
                "nudge": Out(shape_of(NUDGE)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        integral = self._times_gain(TRACK.integral, PULL.integral, RATE.fraction)
        proportional = self._times_gain(TRACK.proportional, PULL.proportional, NUDGE.fraction)
        leak = Mux(self.locked, 0, round_floor(self.rate, LEAK_SHIFT))
        leaked = registered(m, self.rate - leak, "leaked")
        moved = registered(m, leaked + registered(m, integral, "integral"), "moved")

        has_moved = carried(m, self.valid, "valid", ERROR, MOVED, reset=True)
        with m.If(has_moved):
            m.d.sync += self.rate.eq(saturate(moved, RATE.width))
        proportional = carried(m, proportional, "proportional", ERROR, CLIPPED)
        coasting = round_floor(self.rate, RATE.fraction - NUDGE.fraction)
        with m.If(carried(m, has_moved, "valid", MOVED, CLIPPED, reset=True)):
            m.d.sync += self.nudge.eq(coasting + proportional)
        return m

    def _times_gain(self, track: int, pull: int, fraction: int) -> Value:
        narrow, wide = (
            round_floor(self.error, shift + TIMING_ERROR.fraction - fraction)
            for shift in (track, pull)
        )
        return Mux(self.settled, narrow, wide)
