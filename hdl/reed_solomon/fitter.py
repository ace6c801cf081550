"""Bringing every frame to the code's length."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...model.reed_solomon.params import ReedSolomonParams
from ..blocks.counters import counted
from ..stream import payload


def note_layout(params: ReedSolomonParams) -> data.StructLayout:
    """What is known of a frame before it is decoded."""
    return data.StructLayout(
        {"wrong_length": 1} | ({"tag": params.tag_bits} if params.tag_bits else {})
    )


class FrameFitter(wiring.Component):
    """Fills a short frame with zeros, and drops the surplus of a long one, a clock a byte.

    Members
    -------
    i : In(stream)
        The core's input.
    o : Out(stream)
        ``frame_bytes`` beats a frame, in the clock of their input. ``data`` is a byte, which
        ``is_parity`` or not. With ``last`` comes the frame's ``note``.

    Reset begins a frame.
    """

    i: Any
    o: Any

    def __init__(self, params: ReedSolomonParams) -> None:
        self.params = params
        fitted = {"data": 8, "is_parity": 1, "last": 1, "note": note_layout(params)}
        super().__init__(
            {
                "i": In(stream.Signature(payload(params.ports.i))),
                "o": Out(stream.Signature(data.StructLayout(fitted))),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, p = Module(), self.params
        given, fitted = self.i.payload, self.o.payload
        filling = Signal()  # the frame has ended early
        dropping = Signal()  # the frame is full, but has not ended
        is_first = Signal(init=1)
        is_parity = Signal()
        moves = self.o.valid & self.o.ready
        has_ended = filling | given.last
        place, is_last = counted(m, "place", p.frame_bytes, moves)

        m.d.comb += self.i.ready.eq(dropping | (self.o.ready & ~filling))
        m.d.comb += self.o.valid.eq(filling | (self.i.valid & ~dropping))
        m.d.comb += fitted.data.eq(Mux(filling, 0, given.data))
        m.d.comb += fitted.is_parity.eq(is_parity)
        m.d.comb += fitted.last.eq(is_last)
        m.d.comb += fitted.note.wrong_length.eq(filling | ~given.last)

        with m.If(moves):
            m.d.sync += filling.eq(has_ended & ~is_last)
            m.d.sync += dropping.eq(is_last & ~has_ended)
            m.d.sync += is_first.eq(is_last)
            m.d.sync += is_parity.eq(Mux(is_parity, ~is_last, place == p.frame_data_bytes - 1))
        with m.Elif(self.i.valid & given.last):
            m.d.sync += dropping.eq(0)

        if p.tag_bits:
            tag = Signal(p.tag_bits, reset_less=True)
            m.d.comb += fitted.note.tag.eq(tag)
            with m.If(is_first):
                m.d.sync += tag.eq(given.tag)
        return m
