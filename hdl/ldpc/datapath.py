"""The memories, the rotator and one lane for each check of a layer."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...model.ldpc.params import LdpcParams
from ..arithmetic.fixed import saturate
from ..blocks.memories import REGISTERED_READ_LATENCY, Ram
from ..blocks.stages import carried, delayed, wire
from .convergence import ConvergenceCheck
from .lane import Lane, edge_layout
from .rotator import Rotator
from .schedule import Schedule
from .stages import EXTRINSIC, FETCHED, MAGNITUDE, READ, ROTATED, STORED, UPDATE, WRITE


def decisions_layout(params: LdpcParams) -> data.StructLayout:
    """The hard decisions on a block column, rotated as the column is stored."""
    return data.StructLayout(
        {
            "valid": 1,
            "column": range(params.input_beats),
            "bits": params.ldpc.matrix.lifting,
        }
    )


class Datapath(wiring.Component):
    """Carries out the schedule's steps: it reads a block and writes a block in each clock.

    ::

        llrs ----+-> rotator -> lanes, reading -> extrinsics -> lanes, writing -+-> decisions
        totals --+                ^                                             |
          ^                    messages <---------------------------------------+
          +---------------------------------------------------------------------+

    ``totals``, ``messages`` and ``extrinsics`` are RAMs. The stages are those of ``stages.py``.

    Parameters
    ----------
    params : LdpcParams
    schedule : Schedule

    Members
    -------
    step : In(schedule.layout)
        At ``READ`` and ``WRITE``.
    starts_pass : In(1)
    first_pass : In(1)
        High throughout a frame's first pass, in which the old messages count as zero and a
        column's first read takes ``llrs``.
    llrs : In(lifting * soft_bits)
        At ``FETCHED``: the channel's, of ``step.read.column``. They saturate to ``total_width``.
    decisions : Out(decisions_layout)
        At ``STORED``.
    converged : Out(1)
        With ``step.ends_pass`` and until ``starts_pass``: the decisions are a codeword.

    Reset drops the steps under way. The RAMs keep their words, which a first pass does not use.
    """

    step: Any
    starts_pass: Signal
    first_pass: Signal
    llrs: Signal
    decisions: Any
    converged: Signal

    def __init__(self, params: LdpcParams, schedule: Schedule) -> None:
        self.params = params
        self._schedule = schedule
        self._lifting = params.ldpc.matrix.lifting
        super().__init__(
            {
                "step": In(schedule.layout),
                "starts_pass": In(1),
                "first_pass": In(1),
                "llrs": In(self._lifting * params.soft_bits),
                "decisions": Out(decisions_layout(params)),
                "converged": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        p = self.params
        lifting = self._lifting
        write = self.step.write
        # The schedule keeps a read of these two away from a write to the same word.
        totals = Ram(m, "totals", lifting * p.total_width, p.input_beats, collides=False)
        messages = Ram(
            m, "messages", lifting * p.message_width, self._schedule.blocks, collides=False
        )
        lanes = [Lane(p, self._schedule.slot_bits) for _ in range(lifting)]
        for number, lane in enumerate(lanes):
            m.submodules[f"lane_{number}"] = lane

        # Reading.
        edge = self._edge_at_extrinsic(m)
        lane_edge = carried(m, edge, "edge", EXTRINSIC, MAGNITUDE)
        m.d.comb += Cat(lane.read_total for lane in lanes).eq(self._rotated_totals(m, totals))
        m.d.comb += Cat(lane.read_message for lane in lanes).eq(self._old_messages(m, messages))
        m.d.comb += [lane.read_edge.eq(lane_edge) for lane in lanes]
        read_bits = Cat(lane.read_total[-1] for lane in lanes)
        read_bits = carried(m, read_bits, "read_bits", ROTATED, EXTRINSIC)

        # What a read has found waits here for the block's write.
        found = Cat(*(lane.read_extrinsic for lane in lanes), read_bits)
        extrinsics = Ram(m, "extrinsics", len(found), 2 << self._schedule.slot_bits)
        bank = carried(m, self.step.read.bank, "bank", READ, EXTRINSIC)
        extrinsics.write(Cat(edge.slot, bank), found, edge.valid)
        recalled = extrinsics.read(Cat(write.slot, write.bank), "recalled")
        old_bits = recalled[-lifting:]

        # Writing.
        m.d.comb += [lane.write_slot.eq(write.slot) for lane in lanes]
        m.d.comb += Cat(lane.write_extrinsic for lane in lanes).eq(recalled[:-lifting])
        writing = carried(m, write.valid, "write_valid", WRITE, UPDATE, reset=True)
        column = carried(m, write.column, "write_column", WRITE, UPDATE)
        block = carried(m, write.block, "write_block", WRITE, UPDATE)
        totals.write(column, Cat(lane.write_total for lane in lanes), writing)
        messages.write(block, Cat(lane.write_message for lane in lanes), writing)

        new_bits = wire(m, Cat(lane.write_total[-1] for lane in lanes), "new_bits")
        decided = self.decisions
        m.d.comb += decided.valid.eq(carried(m, writing, "write_valid", UPDATE, STORED, reset=True))
        m.d.comb += decided.column.eq(carried(m, column, "write_column", UPDATE, STORED))
        m.d.comb += decided.bits.eq(carried(m, new_bits, "new_bits", UPDATE, STORED))

        m.submodules.convergence = convergence = ConvergenceCheck(lifting)
        m.d.comb += convergence.restart.eq(self.starts_pass)
        m.d.comb += convergence.read_valid.eq(edge.valid)
        m.d.comb += convergence.starts_layer.eq(edge.first)
        m.d.comb += convergence.ends_layer.eq(edge.last)
        m.d.comb += convergence.read_bits.eq(read_bits)
        m.d.comb += convergence.write_valid.eq(decided.valid)
        m.d.comb += convergence.old_bits.eq(carried(m, old_bits, "old_bits", UPDATE, STORED))
        m.d.comb += convergence.new_bits.eq(decided.bits)
        m.d.comb += self.converged.eq(convergence.converged)
        return m

    def _rotated_totals(self, m: Module, totals: Ram) -> Value:
        """At ``ROTATED``: the totals of the column that is read, each in the lane of its check."""
        p = self.params
        read = self.step.read
        channel_totals = []
        for lane in range(self._lifting):
            llr = self.llrs.word_select(lane, p.soft_bits).as_signed()
            total = Signal(signed(p.total_width), name=f"channel_total_{lane}")
            m.d.comb += total.eq(saturate(llr, p.total_width))
            channel_totals.append(total)
        stored_totals = totals.read(read.column, "stored_totals")

        # The channel's LLRs have not been rotated yet, so they take the block's whole shift.
        from_channel = self.first_pass & read.first_of_column
        shift = Mux(from_channel, read.shift, read.relative_shift)
        from_channel = carried(m, from_channel, "from_channel", READ, FETCHED)
        m.submodules.rotator = rotator = Rotator(self._lifting, p.total_width)
        m.d.comb += rotator.words.eq(Mux(from_channel, Cat(channel_totals), stored_totals))
        m.d.comb += rotator.shift.eq(carried(m, shift, "shift", READ, FETCHED))
        return rotator.result

    def _old_messages(self, m: Module, messages: Ram) -> Value:
        """At ``ROTATED``: the messages that the pass before left on the block that is read."""
        wait = ROTATED - READ - REGISTERED_READ_LATENCY
        block = delayed(m, self.step.read.block, "read_block", wait)
        return messages.read_registered(block, "old_messages", blank=self.first_pass)

    def _edge_at_extrinsic(self, m: Module) -> Any:
        read = self.step.read
        last = read.valid & read.ends_layer
        edge: Any = Signal(edge_layout(self._schedule.slot_bits))
        m.d.comb += edge.valid.eq(carried(m, read.valid, "valid", READ, EXTRINSIC, reset=True))
        m.d.comb += edge.first.eq(carried(m, read.starts_layer, "first", READ, EXTRINSIC))
        m.d.comb += edge.last.eq(carried(m, last, "last", READ, EXTRINSIC, reset=True))
        m.d.comb += edge.slot.eq(carried(m, read.slot, "slot", READ, EXTRINSIC))
        return edge
