"""The gain and phase recovery of the prediction-error filter."""

from typing import Any

from amaranth import Const, Module, Mux, Signal, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...model.equalizers.params.fepll import GAIN_SHIFT, TRACKING_LAG, FepllParams
from ..arithmetic.fixed import round_floor, saturate, shape_of
from ..blocks.delay_lines import delay_line
from ..blocks.stages import registered
from .parts.beats import RAILS, rail_pair
from .parts.scheduler import LagQueue


def loop_errors(params: FepllParams) -> data.StructLayout:
    """One sample's errors, at the scale of ``y``. They count only if the sample ``adapts``."""
    width = params.output_width + 1
    return data.StructLayout({"adapts": 1, "cursor": rail_pair(width), "gain": signed(width)})


class CursorAndGainLoops(wiring.Component):
    """First-order loops for the cursor, which estimates the channel's first tap, and the gain.

    ``cursor -= errors.cursor`` and ``gain += errors.gain``, ``TRACKING_LAG`` samples late. Each
    loop's step lies in the further fraction bits that its register has.

    Parameters
    ----------
    params : FepllParams

    Members
    -------
    errors : In(loop_errors(params))
        One for each sample, in order, before the sample with which they are due.
    errors_valid : In(1)
    advance : In(1)
        The next sample comes; up to one a clock.
    adapts : In(1)
        ``LagQueue.latency`` clocks after ``advance``: that sample is not frozen.
    cursor : Out(rail_pair(params.cursor.width))
        ``latency`` clocks after ``advance``, as is ``gain``.
    gain : Out(params.gain)

    Both saturate, the gain at 0 and just below ``MAX_GAIN``. Reset makes both 1.
    """

    latency = LagQueue.latency + 2  # the loops' registers, and those at the multipliers
    errors: Any
    errors_valid: Signal
    advance: Signal
    adapts: Signal
    cursor: Any
    gain: Signal

    def __init__(self, params: FepllParams) -> None:
        self._params = params
        super().__init__(
            {
                "errors": In(loop_errors(params)),
                "errors_valid": In(1),
                "advance": In(1),
                "adapts": In(1),
                "cursor": Out(rail_pair(params.cursor.width)),
                "gain": Out(shape_of(params.gain)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        p = self._params
        m.submodules.late_errors = late_errors = LagQueue(loop_errors(p), TRACKING_LAG)
        m.d.comb += late_errors.push.eq(self.errors_valid)
        m.d.comb += late_errors.word.eq(self.errors)
        m.d.comb += late_errors.pop.eq(self.advance)
        due = late_errors.due
        # The queue's first words are stale.
        filled = delay_line(m, Const(1), "samples_seen", TRACKING_LAG, self.advance)
        moves = self.adapts & registered(m, filled, "queue_filled") & due.adapts

        word = p.stored_cursor
        for rail, start in enumerate((1 << word.fraction, 0)):
            cursor = Signal(shape_of(word), init=start, name=f"stored_cursor_{RAILS[rail]}")
            with m.If(moves):
                m.d.sync += cursor.eq(saturate(cursor - due.cursor[rail], word.width))
            top_bits = round_floor(cursor, word.fraction - p.cursor.fraction)
            m.d.comb += self.cursor[rail].eq(registered(m, top_bits, f"cursor_{RAILS[rail]}"))

        stored_gain = Signal(shape_of(p.stored_gain), init=1 << p.stored_gain.fraction)
        moved = stored_gain + due.gain
        is_negative, is_too_high = moved[-1], moved[len(stored_gain)]
        limited = Mux(is_negative, 0, Mux(is_too_high, p.stored_gain.high, moved))
        with m.If(moves):
            m.d.sync += stored_gain.eq(limited)
        m.d.comb += self.gain.eq(registered(m, round_floor(stored_gain, GAIN_SHIFT), "coarse_gain"))
        return m
