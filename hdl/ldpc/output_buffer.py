"""Collects the decisions of one frame while it sends the information bits of the frame before."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...model.ldpc.params import LdpcParams
from ..blocks.memories import READ_LATENCY, REGISTERED_READ_LATENCY, Ram, rom
from ..blocks.queues import OutputQueue
from ..blocks.stages import Stage, carried
from ..stream import payload
from .datapath import decisions_layout
from .rotator import rotated
from .schedule import Schedule

BEAT = Stage("beat")  # the number of an output beat
ENTRY = BEAT.then("entry", READ_LATENCY)  # where its bits are stored
BITS = ENTRY.then("bits", REGISTERED_READ_LATENCY)  # the bits, as they are stored


class OutputBuffer(wiring.Component):
    """Two banks of decisions, which change roles when a frame is finished.

    Parameters
    ----------
    params : LdpcParams
    schedule : Schedule
        Says by how much each column is rotated, which is undone on the way out.

    Members
    -------
    decisions : In(decisions_layout)
        They replace the column's earlier ones.
    finished : In(stream)
        The decisions so far are final, with this ``converged`` and these ``iterations``.
        Accepted once the other bank has been read out.
    o : Out(stream)
        The decoder's output, a beat a clock unless stalled.

    Reset drops both frames.
    """

    decisions: Any
    finished: Any
    o: Any

    def __init__(self, params: LdpcParams, schedule: Schedule) -> None:
        self.params = params
        self._schedule = schedule
        status = data.StructLayout({"converged": 1, "iterations": range(params.iterations + 1)})
        super().__init__(
            {
                "decisions": In(decisions_layout(params)),
                "finished": In(stream.Signature(status)),
                "o": Out(stream.Signature(payload(params.ports.o))),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        code = self.params.ldpc
        lanes = code.matrix.lifting
        m.submodules.queue = queue = OutputQueue(self.o.payload.shape(), in_flight=BITS - BEAT + 1)
        wiring.connect(m, queue.o, wiring.flipped(self.o))

        write_bank = Signal()
        status: Any = Signal.like(self.finished.payload)
        beat = Signal(range(len(code.output_blocks)))
        last = beat == len(code.output_blocks) - 1
        with m.FSM(name="output"):
            with m.State("IDLE"):
                m.d.comb += self.finished.ready.eq(1)
                with m.If(self.finished.valid):
                    m.d.sync += write_bank.eq(~write_bank)
                    m.d.sync += status.eq(self.finished.payload)
                    m.next = "SENDING"
            with m.State("SENDING"), m.If(queue.room):
                m.d.comb += queue.reserve.eq(1)
                m.d.sync += beat.eq(Mux(last, 0, beat + 1))
                with m.If(last):
                    m.next = "IDLE"

        new = self.decisions
        banks = Ram(m, "banks", lanes, 2 << len(new.column), collides=False)
        banks.write(Cat(new.column, write_bank), new.bits, new.valid)
        entry = self._table_entry(m, beat)
        read_bank = carried(m, ~write_bank, "read_bank", BEAT, ENTRY)
        stored_bits = banks.read_registered(Cat(entry.column, read_bank), "stored_bits")

        shift = carried(m, entry.shift, "shift", ENTRY, BITS)
        status = carried(m, status, "status", BEAT, BITS)
        m.d.comb += queue.push.eq(carried(m, queue.reserve, "valid", BEAT, BITS, reset=True))
        m.d.comb += queue.data.bits.eq(rotated(m, stored_bits, lanes, shift))
        m.d.comb += queue.data.last.eq(carried(m, last, "last", BEAT, BITS))
        m.d.comb += queue.data.converged.eq(status.converged)
        m.d.comb += queue.data.iterations.eq(status.iterations)
        if self.params.leaves_gaps:
            m.d.comb += queue.data.keep.eq(carried(m, entry.keep.as_value(), "keep", ENTRY, BITS))
        return m

    def _table_entry(self, m: Module, beat: Value) -> Any:
        code = self.params.ldpc
        lanes = code.matrix.lifting
        layout = data.StructLayout(
            {
                "column": range(self.params.input_beats),
                "shift": range(lanes),  # undoes the rotation with which the column is stored
                "keep": data.ArrayLayout(1, lanes),  # which of its bits are information
            }
        )
        entries = [
            {"column": column, "shift": -self._schedule.final_shifts[column] % lanes, "keep": keep}
            for column, keep in zip(code.output_blocks.tolist(), code.keep.tolist(), strict=True)
        ]
        return rom(m, "output_order", layout, entries, beat)
