"""Cutting beats where frames end."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2


def piece_layout(lanes: int, lane_width: int) -> data.StructLayout:
    """A beat, of which ``count`` lanes from ``start`` on belong to one frame.

    A piece that is not its frame's ``last`` runs to the end of the beat.
    """
    return data.StructLayout(
        {"lanes": lanes * lane_width, "start": range(lanes), "count": range(lanes + 1), "last": 1}
    )


class FrameCutter(wiring.Component):
    """Ends a frame after ``frame_lanes`` lanes. Gives a piece a clock, one clock late.

    If frames are ``padded``, the next begins with the next beat. If not, it begins at once, and a
    beat that holds parts of several frames is given once for each. If the input is ``framed``, its
    ``last`` ends a frame that is too short, and the surplus of one that is too long is dropped.

    Members
    -------
    i : In(stream.Signature(piece_layout))
        Whole beats: ``start`` and ``count`` are not read.
    o : Out(stream.Signature(piece_layout))
    """

    i: Any
    o: Any

    def __init__(
        self, lanes: int, lane_width: int, frame_lanes: int, *, padded: bool, framed: bool
    ) -> None:
        self._lanes, self._frame_lanes, self._framed = lanes, frame_lanes, framed
        self._shares_beats = not padded and frame_lanes % lanes != 0
        pieces = stream.Signature(piece_layout(lanes, lane_width))
        super().__init__({"i": In(pieces), "o": Out(pieces)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        lanes, frame_lanes, beat = self._lanes, self._frame_lanes, self.i.payload
        # The place of the frame's final lane, counted from the next beat's first. So its sign, a
        # register bit, says that the frame ends in this beat.
        first_end = frame_lanes - 1 - lanes
        frame_end = Signal(range(-lanes, frame_lanes), init=first_end)
        start = Signal(range(lanes))
        dropping = Signal()
        ends_here = frame_end[-1]

        if self._shares_beats:
            in_beat = frame_end[: ceil_log2(lanes)]
            stop = (in_beat + lanes)[: len(in_beat)] + 1
            holds_next_frame = ends_here & ~in_beat.all()
        else:
            stop, holds_next_frame = (frame_lanes - 1) % lanes + 1, ends_here & 0

        advance = self.o.ready | ~self.o.valid
        m.d.comb += self.i.ready.eq(advance & ~holds_next_frame)
        piece: Any = Signal(beat.shape(), reset_less=True)
        m.d.comb += self.o.payload.eq(piece)
        with m.If(advance):
            m.d.sync += [
                self.o.valid.eq(self.i.valid & ~dropping),
                piece.lanes.eq(beat.lanes),
                piece.start.eq(start),
                piece.count.eq(Mux(ends_here, stop, lanes) - start),
                piece.last.eq(ends_here | beat.last),
            ]

        with m.If(advance & self.i.valid):
            if self._shares_beats:
                m.d.sync += start.eq(Mux(holds_next_frame, stop, 0))
            if self._framed:
                m.d.sync += dropping.eq((dropping | ends_here) & ~beat.last)
            with m.If((ends_here & ~holds_next_frame) | beat.last):
                m.d.sync += frame_end.eq(first_end)
            with m.Else():
                step = Mux(ends_here, frame_lanes, -lanes) if self._shares_beats else -lanes
                m.d.sync += frame_end.eq(frame_end + step)
        return m
