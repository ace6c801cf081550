"""Keeping a frame's errors until its verdict is known, and then taking them off its data."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from ...model.reed_solomon.params import ReedSolomonParams
from ..blocks.counters import counted
from ..blocks.memories import Ram
from ..blocks.queues import has_credit
from ..blocks.stages import registered
from ..blocks.stalling import StallingPipeline
from ..blocks.tables import pick
from ..stream import payload
from .field import mapped
from .fitter import note_layout
from .search import ErrorSearch, errors_signature

# A bank is in use this much longer than its writing and reading: the verdict and two credits.
_TURN_ROUND_CLOCKS = ErrorSearch.latency + 3


class Corrector(wiring.Component):
    """Stores a frame's errors in one bank of a RAM while another is read.

    Members
    -------
    room : Out(1)
        The search may start on a word in this clock.
    reserve : In(1)
        It does.
    errors : In(stream, always ready)
        What the search finds, word after word.
    received : In(stream)
        The data bytes as they came, and
    notes : In(stream)
        a note for each frame. Both are there before the frame's errors, so nothing waits for them.
    o : Out(stream)
        The core's output: a byte a clock, from ``latency`` clocks after a frame's final error.

    Reset empties the banks.
    """

    room: Signal
    reserve: Signal
    errors: Any
    received: Any
    notes: Any
    o: Any
    latency = 5

    def __init__(self, params: ReedSolomonParams) -> None:
        self.params = params
        # Parity is searched but not read, which gives a bank time to turn round.
        self._banks = 2 if params.interleave * params.parity_bytes >= _TURN_ROUND_CLOCKS else 4
        self._verdict = data.StructLayout(
            {
                "failed_words": params.interleave,
                "corrected": params.ports.o["corrected"].format.width,
            }
        )
        super().__init__(
            {
                "room": Out(1),
                "reserve": In(1),
                "errors": In(errors_signature(params)),
                "received": In(stream.Signature(8)),
                "notes": In(stream.Signature(note_layout(params))),
                "o": Out(stream.Signature(payload(params.ports.o))),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, p, banks = Module(), self.params, self._banks
        bank_size = 1 << (ceil_log2(p.interleave) + ceil_log2(p.word_bytes))
        errors = Ram(m, "error_banks", 8, banks * bank_size, collides=False)
        verdicts = Ram(m, "verdicts", self._verdict, banks, collides=False)
        emptied = Signal()
        filled = self._write(m, errors, verdicts)
        has_frame = has_credit(m, "full", initial=0, most=banks, give=filled, take=emptied)
        m.d.comb += emptied.eq(self._read(m, errors, verdicts, has_frame))

        _, is_last_word = counted(m, "reserved_word", p.interleave, self.reserve)
        claimed = self.reserve & is_last_word
        has_bank = has_credit(m, "free", initial=banks, most=banks, give=emptied, take=claimed)
        m.d.comb += self.room.eq(has_bank)
        return m

    def _write(self, m: Module, errors: Ram, verdicts: Ram) -> Value:
        """Store the search's results. The result is high in the clock that completes a bank."""
        p, found = self.params, self.errors.payload
        ends_word = self.errors.valid & found.last
        write_bank = Signal(range(self._banks))
        write_place = Signal(range(p.word_bytes), init=p.word_bytes - 1)
        word, is_last_word = counted(m, "write_word", p.interleave, ends_word)
        error_byte = mapped(p.byte_of_element, found.error)
        errors.write(Cat(word, write_place, write_bank), error_byte, self.errors.valid)
        with m.If(self.errors.valid):
            m.d.sync += write_place.eq(Mux(found.last, write_place.init, write_place - 1))

        verdict: Any = Signal(self._verdict, name="verdict_so_far", reset_less=True)
        with m.If(ends_word):
            m.d.sync += verdict.failed_words.eq(Cat(verdict.failed_words[1:], found.failed))
            m.d.sync += verdict.corrected.eq(Mux(word == 0, 0, verdict.corrected) + found.corrected)
            m.d.sync += write_bank.eq(write_bank + is_last_word)
        filled = registered(m, ends_word & is_last_word, "filled", reset=True)
        verdicts.write(registered(m, write_bank, "filled_bank"), verdict, filled)
        return filled

    def _read(self, m: Module, errors: Ram, verdicts: Ram, has_frame: Value) -> Value:
        """Give the output. The result is high in the clock that reads a frame's final byte."""
        p, note = self.params, self.notes.payload
        stages = StallingPipeline(m, has_frame, self.o)
        reads = has_frame & stages.advance
        word, is_last_word = counted(m, "read_word", p.interleave, reads)
        place, is_last_place = counted(m, "read_place", p.data_bytes, reads & is_last_word)
        is_last = is_last_word & is_last_place
        read_bank = Signal(range(self._banks))
        place_in_bank = Signal(range(p.word_bytes))
        m.d.comb += place_in_bank.eq(place)
        m.d.comb += self.received.ready.eq(reads)
        m.d.comb += self.notes.ready.eq(reads & is_last)
        with m.If(reads & is_last):
            m.d.sync += read_bank.eq(read_bank + 1)

        error = errors.read(Cat(word, place_in_bank, read_bank), "stored_error", stages.advance)
        verdict = verdicts.read(read_bank, "stored_verdict", stages.advance)
        read = stages.stage(
            "read",
            data=self.received.payload,
            last=is_last,
            wrong_length=note.wrong_length,
            **({"word": word} if p.interleave > 1 else {}),
            **({"tag": note.tag} if p.tag_bits else {}),
        )
        word_failed = pick(list(verdict.failed_words), getattr(read, "word", word))
        # Block RAM is slow to give its word, so that goes straight into a register.
        fetched = stages.stage(
            "fetch",
            data=read.data,
            last=read.last,
            error=error,
            unchanged=read.wrong_length | word_failed,
            failed=read.wrong_length | verdict.failed_words.any(),
            corrected=Mux(read.wrong_length, 0, verdict.corrected),
            **({"tag": read.tag} if p.tag_bits else {}),
        )
        byte = Mux(fetched.unchanged, fetched.data, fetched.data ^ fetched.error)
        stages.finish(**vars(fetched) | {"data": byte})
        return reads & is_last
