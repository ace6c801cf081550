"""Holds a frame's LLRs from their arrival until the first pass has read them."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...model.ldpc.params import LdpcParams
from ..blocks.memories import Ram
from ..stream import payload


class InputBuffer(wiring.Component):
    """A RAM for one frame, which it takes at a block column a clock.

    Parameters
    ----------
    params : LdpcParams
        Without ``framed``, beats are counted. With it, each ``last`` gives one frame: erasures
        fill a short one, a column a clock while the input waits, and a long one's surplus is
        dropped.

    Members
    -------
    i : In(stream)
        The decoder's input.
    full : Out(1)
        A whole frame is in. The input waits.
    release : In(1)
        That frame is no longer needed.
    column : In(range(input_beats))
    llrs : Out(lifting * soft_bits)
        Those of ``column``, ``READ_LATENCY`` clocks later.

    Reset drops the frame, whole or not.
    """

    i: Any
    full: Signal
    release: Signal
    column: Signal
    llrs: Signal

    def __init__(self, params: LdpcParams) -> None:
        self.params = params
        super().__init__(
            {
                "i": In(stream.Signature(payload(params.ports.i))),
                "full": Out(1),
                "release": In(1),
                "column": In(range(params.input_beats)),
                "llrs": Out(params.ldpc.matrix.lifting * params.soft_bits),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        columns = self.params.input_beats
        write = Signal()
        erase = Signal()
        write_column = Signal(range(columns))
        at_last_column = write_column == columns - 1

        frame = Ram(m, "frame", len(self.llrs), columns, collides=False)
        frame.write(write_column, Mux(erase, 0, self.i.payload.llrs.as_value()), write)
        m.d.comb += self.llrs.eq(frame.read(self.column, "column_llrs"))
        with m.If(write):
            m.d.sync += write_column.eq(Mux(at_last_column, 0, write_column + 1))

        with m.FSM(name="input"):
            with m.State("RECEIVING"):
                m.d.comb += self.i.ready.eq(1)
                m.d.comb += write.eq(self.i.valid)
                with m.If(self.i.valid & at_last_column):
                    m.next = "FULL"
                if self.params.framed:
                    with m.If(self.i.valid & self.i.payload.last & ~at_last_column):
                        m.next = "ERASING"
                    with m.If(self.i.valid & ~self.i.payload.last & at_last_column):
                        m.next = "DROPPING"
            with m.State("FULL"):
                m.d.comb += self.full.eq(1)
                with m.If(self.release):
                    m.next = "RECEIVING"
            if self.params.framed:
                with m.State("ERASING"):
                    m.d.comb += write.eq(1)
                    m.d.comb += erase.eq(1)
                    with m.If(at_last_column):
                        m.next = "FULL"
                with m.State("DROPPING"):
                    m.d.comb += self.i.ready.eq(1)
                    with m.If(self.i.valid & self.i.payload.last):
                        m.next = "FULL"
        return m
