"""The lock flag that the equalizers report. The model of the same name gives the reasoning."""

from typing import Any

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from ....model.equalizers.parts.lock_detector import (
    ALARM_WHEN_LOCKED,
    ALARM_WHEN_UNLOCKED,
    CLIPPING_BITS,
    HOLD_OFFS,
    LOSSES_FORGOTTEN_AFTER,
    MARGIN_FRACTION,
    MARGINAL_WEIGHT,
)
from ...arithmetic.fixed import round_floor
from ...blocks.tables import lookup, pick


def is_marginal(y: Value, fraction: int, top_level: int) -> Value:
    """Whether ``y`` is within 1/8 of a threshold between levels, or 1/4 of the only one."""
    margin = 2 if top_level == 1 else 1
    thresholds = range(1 - top_level, top_level, 2)
    near = [(at << MARGIN_FRACTION) + off for at in thresholds for off in range(-margin, margin)]
    return round_floor(y, fraction - MARGIN_FRACTION).matches(*near)


def is_clipped(re: Value, im: Value, top_bits: int = CLIPPING_BITS) -> Value:
    """Whether a rail is at, or close to, either end of its range."""
    bits = min(len(re), top_bits)
    highest, lowest = "0" + "1" * (bits - 1), "1" + "0" * (bits - 1)
    return re[-bits:].matches(highest, lowest) | im[-bits:].matches(highest, lowest)


class LockDetector(wiring.Component):
    """Page's cumulative sum (CUSUM) of marginal symbols, and a hold-off after each of its alarms.

    The sum gains ``MARGINAL_WEIGHT`` for a marginal symbol and loses 1 for any other. ``locked``
    falls at an alarm, and rises after one of ``HOLD_OFFS`` with none: the longer, the more locks
    were lost since the last that lasted.

    Members
    -------
    counts : In(1)
        A symbol to judge; up to one a clock.
    marginal : In(1)
        It lies near a decision threshold, or its sample was clipped.
    veto : In(1)
        Another test finds fault, which acts as an alarm.
    locked : Out(1)
        As the symbols before this one left it.

    No counter overflows. Reset clears the flag and forgets the losses.
    """

    counts: Signal
    marginal: Signal
    veto: Signal
    locked: Signal

    def __init__(self) -> None:
        super().__init__(
            {
                "counts": In(1),
                "marginal": In(1),
                "veto": In(1),
                "locked": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        cusum = Signal(range(ALARM_WHEN_LOCKED + MARGINAL_WEIGHT))
        quiet_symbols = Signal(range(LOSSES_FORGOTTEN_AFTER + 1))
        losses = Signal(range(len(HOLD_OFFS)))

        # Every limit is a power of two, so a count first reaches it when one bit rises.
        is_high = cusum[exact_log2(ALARM_WHEN_UNLOCKED)]
        alarm = cusum[exact_log2(ALARM_WHEN_LOCKED)] | (is_high & ~self.locked)
        has_lasted = quiet_symbols[exact_log2(LOSSES_FORGOTTEN_AFTER)]
        held_off = pick([quiet_symbols[exact_log2(length)] for length in HOLD_OFFS], losses)
        one_more_loss = lookup(m, losses, range(1, len(HOLD_OFFS)), "one_more_loss")

        with m.If(self.counts):
            with m.If(alarm | self.veto):
                m.d.sync += self.locked.eq(0)
                m.d.sync += quiet_symbols.eq(0)
                with m.If(self.locked):
                    m.d.sync += losses.eq(one_more_loss)
            with m.Elif(has_lasted):
                m.d.sync += losses.eq(0)
            with m.Else():
                m.d.sync += self.locked.eq(self.locked | held_off)
                m.d.sync += quiet_symbols.eq(quiet_symbols + 1)

            with m.If(Mux(self.marginal, ~alarm, cusum.any())):
                m.d.sync += cusum.eq(cusum + Mux(self.marginal, MARGINAL_WEIGHT, -1))
        return m
