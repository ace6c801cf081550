"""The regrouper: a gearbox that shifts each output beat out of a window on the input."""

import math
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...model.joining.regrouper import RegrouperParams
from ..blocks.stalling import StallingPipeline, last_of
from ..blocks.tables import pick
from ..stream import Core
from .framing import FrameCutter, piece_layout

_OFFSET_BITS_A_STAGE = 2  # a choice among four is two levels of 4-input LUTs


class Window(wiring.Component):
    """Holds the newest piece behind the lanes that came before, and says where beats lie in them.

    Each clock with ``advance`` high offers the next output beat, if one is due. A new piece is
    taken in the clock that offers the final beat of the one before.

    Members
    -------
    i : In(stream.Signature(piece_layout))
    advance : In(1)
    lanes : Out((out_lanes - 1 + in_lanes) * lane_width)
        The oldest lowest. Fewer than ``out_lanes`` are ever left over from earlier pieces.
    due : Out(1)
        An output beat begins at lane ``offset``.
    offset : Out(range(out_lanes - 1 + in_lanes))
    missing : Out(range(out_lanes))
        How many lanes at the end of that beat lie past the end of its frame.
    last : Out(1)
        That beat ends its frame.
    """

    i: Any
    advance: Signal
    lanes: Signal
    due: Signal
    offset: Signal
    missing: Signal
    last: Signal

    def __init__(self, in_lanes: int, out_lanes: int, lane_width: int) -> None:
        self._out_lanes, self._size = out_lanes, out_lanes - 1 + in_lanes
        super().__init__(
            {
                "i": In(stream.Signature(piece_layout(in_lanes, lane_width))),
                "advance": In(1),
                "lanes": Out(self._size * lane_width),
                "due": Out(1),
                "offset": Out(range(self._size)),
                "missing": Out(range(out_lanes)),
                "last": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        piece, beat, size = self.i.payload, self._out_lanes, self._size
        history = Signal(len(self.lanes), reset_less=True)
        frame_ends = Signal()
        # One count, of the lanes that wait, with three biases: each comparison is then a sign bit.
        waiting = Signal(range(size + 1))
        past_one_beat = Signal(range(-beat, size + 1), init=-beat)
        past_two_beats = Signal(range(-2 * beat, size + 1), init=-2 * beat)
        is_whole, another_is_due = ~past_one_beat[-1], ~past_two_beats[-1]

        m.d.comb += [
            self.i.ready.eq(self.advance & ~another_is_due),
            self.lanes.eq(history),
            self.due.eq(is_whole | frame_ends),
            self.missing.eq(Mux(is_whole, 0, -past_one_beat)),
            self.last.eq(frame_ends & ~another_is_due),
        ]

        takes = self.i.valid & ~another_is_due
        left_over, arriving = Signal.like(waiting), Signal.like(waiting)
        m.d.comb += left_over.eq(Mux(self.last, 0, Mux(is_whole, past_one_beat, waiting)))
        m.d.comb += arriving.eq(Mux(takes, piece.count, 0))
        will_end = Mux(another_is_due, frame_ends, self.i.valid & piece.last)
        two_beats = Mux(will_end, beat + 1, 2 * beat)  # at a frame's end, one lane makes a beat
        with m.If(self.advance):
            m.d.sync += [
                frame_ends.eq(will_end),
                waiting.eq(left_over + arriving),
                past_one_beat.eq(left_over + (arriving - beat)),
                past_two_beats.eq(left_over + (arriving - two_beats)),
            ]
            with m.If(another_is_due):
                m.d.sync += self.offset.eq(self.offset + beat)
            with m.Else():
                m.d.sync += self.offset.eq(beat - 1 + piece.start - left_over)
            with m.If(takes):
                m.d.sync += history.eq(Cat(history[len(piece.lanes) :], piece.lanes))
        return m


class Regrouper(Core):
    """The same values in the same order, in beats of ``out_count`` rather than ``in_count``.

    The side with the smaller beats moves one each clock, and a frame's end costs at most two
    clocks more. A beat goes out as soon as it is whole, or its frame has ended. Values that never
    part, because all the counts share a factor, travel together as one lane.

    Members
    -------
    i : In(stream)
        ``values``, the oldest first. ``last`` if ``framed``.
    o : Out(stream)
        ``values``. If there are frames, also ``last``, and ``unused``: how many places of a
        frame's last beat are filled with zeros.
    """

    def __init__(self, params: RegrouperParams) -> None:
        self.params = params
        self._lane_values = math.gcd(params.in_count, params.out_count, params.frame_values)
        self._lane_width = self._lane_values * params.width
        self._in_lanes = params.in_count // self._lane_values
        self._out_lanes = params.out_count // self._lane_values
        super().__init__(params.ports)

    def elaborate(self, platform: Any) -> Module:
        m, p = Module(), self.params
        m.submodules.window = window = Window(self._in_lanes, self._out_lanes, self._lane_width)
        entrance = window.i
        if p.frame_values:
            m.submodules.cutter = cutter = FrameCutter(
                self._in_lanes,
                self._lane_width,
                p.frame_values // self._lane_values,
                padded=p.padded,
                framed=p.framed,
            )
            wiring.connect(m, cutter.o, window.i)
            entrance = cutter.i
        m.d.comb += [
            entrance.valid.eq(self.i.valid),
            entrance.payload.lanes.eq(self.i.payload["values"]),
            entrance.payload.count.eq(self._in_lanes),
            entrance.payload.last.eq(last_of(self.i.payload)),
            self.i.ready.eq(entrance.ready),
        ]

        stages = StallingPipeline(m, window.due, self.o)
        m.d.comb += window.advance.eq(stages.advance)
        beat = self._shifted_to_lane_0(stages, window)
        lanes = self._zero_filled(beat.lanes, beat.missing) if p.gives_frames else beat.lanes
        unused = pick([n * self._lane_values for n in range(self._out_lanes)], beat.missing)
        stages.finish(values=lanes, unused=unused, last=beat.last)
        return m

    def _shifted_to_lane_0(self, stages: StallingPipeline, window: Window) -> Any:
        """From coarse steps to fine, keeping only the lanes that the finer ones can still reach."""
        # A whole beat ends within the newest piece; only a part-beat can begin further up.
        bits = len(window.offset) if self.params.gives_frames else (self._in_lanes - 1).bit_length()
        beat: Any = window
        for low in reversed(range(0, bits, _OFFSET_BITS_A_STAGE)):
            choice = beat.offset[low:bits][:_OFFSET_BITS_A_STAGE]
            kept = (self._out_lanes + (1 << low) - 1) * self._lane_width
            step = self._lane_width << low
            choices = [beat.lanes[n * step :][:kept] for n in range(1 << len(choice))]
            beat = stages.stage(
                f"shift_by_{1 << low}",
                lanes=pick(choices, choice),
                offset=beat.offset[:low],
                missing=beat.missing,
                last=beat.last,
            )
        return beat

    def _zero_filled(self, lanes: Value, missing: Value) -> Value:
        present = Const(2**self._out_lanes - 1, self._out_lanes) >> missing
        width = self._lane_width
        return Cat(Mux(present[n], lanes.word_select(n, width), 0) for n in range(self._out_lanes))
