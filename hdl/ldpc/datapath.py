"""The memories, the rotator and one lane for each check of a layer."""

from dataclasses import dataclass
from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value, signed

from ...model.ldpc.params import LdpcParams
from ..arithmetic.fixed import saturate
from ..memories import ram_ports
from ..pipeline import delayed, named
from .lane import CheckNode, Edge, plus, renewed_total
from .schedule import Program


def rotated(m: Module, words: Value, lanes: int, amount: Value, unit: int = 1) -> Value:
    """Lane ``r`` takes lane ``(r + unit * amount) % lanes``."""
    for place, bit in enumerate(amount):
        step = (unit << place) % lanes * (len(words) // lanes)
        words = named(m, Mux(bit, words.rotate_right(step), words), "rotated")
    return words


def split(words: Value, lanes: int) -> list[Value]:
    """``words`` must be a signal, or all of it is elaborated again for every lane."""
    return [words.word_select(lane, len(words) // lanes).as_signed() for lane in range(lanes)]


@dataclass(frozen=True)
class Decisions:
    """A column's new signs, rotated as it is stored, two clocks after the program writes it."""

    valid: Value
    column: Value
    signs: Value
    restless: Value  # a check has just failed, or a sign has just changed


class Datapath:
    """From a read in the program, the stages are:

    1. a column's totals out of memory, or its LLRs if the frame has not touched it yet
    2. and 3. the rotator, and the old messages out of memory
    4. extrinsics; 5. their sizes; 6. after the layer's last read, the two least

    From a write: 1. new messages and totals into memory; 2. decisions.
    """

    def __init__(self, params: LdpcParams, program: Program) -> None:
        self.params, self.program = params, program
        self._lanes = params.ldpc.matrix.lifting

    def build(self, m: Module, step: Any, first_pass: Value, llrs: Value) -> Decisions:
        """``llrs`` are those of ``step.read_column``, a clock later."""
        p, lanes, slot_bits = self.params, self._lanes, self.program.slot_bits
        write_totals, read_totals = ram_ports(
            m, lanes * p.total_width, p.input_beats, collides=False
        )
        write_messages, read_messages = ram_ports(
            m, lanes * p.message_width, self.program.blocks, collides=False
        )
        m.d.comb += read_totals.addr.eq(step.read_column)
        m.d.comb += read_messages.addr.eq(delayed(m, step.read_block))
        totals = self._aligned(m, step, first_pass, llrs, read_totals.data)
        olds = split(delayed(m, Mux(first_pass, 0, read_messages.data)), lanes)
        extrinsics = [delayed(m, plus(t, ~old)) for t, old in zip(totals, olds, strict=True)]
        was_negative = delayed(m, Cat(total[-1] for total in totals))
        held = self._until_written(m, step, Cat(*extrinsics, was_negative))
        held_extrinsics = split(named(m, held[:-lanes], "held_extrinsics"), lanes)

        valid, last = (delayed(m, step.read & each, 5, reset=True) for each in (1, step.last))
        slot = delayed(m, step.read_slot[:slot_bits], 5)
        edge = Edge(valid, delayed(m, step.first, 5), last, slot)
        messages, renewed = [], []
        for read, written in zip(extrinsics, held_extrinsics, strict=True):
            node = CheckNode(m, p, read, edge)
            messages.append(node.message(m, step.write_slot[:slot_bits], written))
            renewed.append(renewed_total(m, p, written, messages[-1]))

        writing, column = delayed(m, step.write, reset=True), delayed(m, step.write_column)
        m.d.comb += [write_totals.en.eq(writing), write_messages.en.eq(writing)]
        m.d.comb += [write_totals.addr.eq(column), write_totals.data.eq(Cat(renewed))]
        m.d.comb += write_messages.addr.eq(delayed(m, step.write_block))
        m.d.comb += write_messages.data.eq(Cat(messages))

        written, signs = delayed(m, writing, reset=True), delayed(m, Cat(t[-1] for t in renewed))
        flipped = written & (signs != delayed(m, held[-lanes:]))
        failed = self._failed(m, step, was_negative)
        return Decisions(written, delayed(m, column), signs, flipped | failed)

    def _aligned(
        self, m: Module, step: Any, first_pass: Value, llrs: Value, stored: Value
    ) -> list[Value]:
        """The totals at stage 3, each in the lane of its check."""
        width, fresh = self.params.total_width, first_pass & step.untouched
        loaded = [Signal(signed(width), name="loaded") for _ in range(self._lanes)]
        for total, llr in zip(loaded, split(llrs, self._lanes), strict=True):
            m.d.comb += total.eq(saturate(llr, width))
        amount = delayed(m, Mux(fresh, step.shift, step.turn))
        words = named(m, Mux(delayed(m, fresh), Cat(loaded), stored), "unrotated")
        words = delayed(m, rotated(m, words, self._lanes, amount[:1]))
        words = delayed(m, rotated(m, words, self._lanes, delayed(m, amount[1:]), 2))
        return split(words, self._lanes)

    def _until_written(self, m: Module, step: Any, words: Value) -> Value:
        """``words`` from stage 4 of an edge's read, again at stage 1 of its write."""
        write, read = ram_ports(m, len(words), 2 << self.program.slot_bits)
        m.d.comb += [
            write.en.eq(delayed(m, step.read, 4, reset=True)),
            write.addr.eq(delayed(m, step.read_slot, 4)),
            write.data.eq(words),
            read.addr.eq(step.write_slot),
        ]
        return read.data

    def _failed(self, m: Module, step: Any, signs: Value) -> Value:
        """Whether a check of the layer just read has odd parity. ``signs`` come at stage 4."""
        parities = Signal.like(signs, reset_less=True)
        valid, first = delayed(m, step.read, 4), delayed(m, step.first, 4)
        with m.If(valid):
            m.d.sync += parities.eq(Mux(first, 0, parities) ^ signs)
        return delayed(m, step.read & step.last, 5, reset=True) & parities.any()
