"""The survivor memory and its traceback.

Decisions go into a ring in block RAM, a column for each bit to be decoded. A traceback reads it
backwards, twice as fast as it is written, and leaves the bits at the same addresses of a second,
narrow ring, which is read forwards. Each frame starts on a new word of that ring.
"""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from ...model.viterbi.params import ERROR_COUNT, GROUP, ViterbiParams
from ..memories import ram_ports
from ..pipeline import delayed
from ..stream import payload
from .encoder import code_bits

_GROUP_BITS = ceil_log2(GROUP)
# The rings are watched in sixteenths. One is kept free for the columns that are on their way.
_SECTOR_BITS = 4
_LEAST_COLUMNS = 256
_SLACK = 32


def column_tag(params: ViterbiParams) -> data.StructLayout:
    """``closes`` asks for a traceback from this column. ``received`` is false for an erasure."""
    outputs = params.convolutional.outputs
    return data.StructLayout({"hard": outputs, "received": outputs, "closes": 1, "last": 1})


def ring_columns(params: ViterbiParams) -> int:
    """A column waits for a window to fill, and for half as long while that is traced."""
    sectors = 1 << _SECTOR_BITS
    in_use = 3 * (params.block + params.depth) // 2 + _SLACK
    return max(1 << ceil_log2(in_use * sectors // (sectors - 2)), _LEAST_COLUMNS)


class Traceback(wiring.Component):
    """Columns may be sent on their way while there is ``room``; one that ``closes`` must also wait
    until the one before it has ``started``."""

    write: Signal
    decisions: Signal
    tag: Any
    room: Signal
    started: Signal
    o: Any

    def __init__(self, params: ViterbiParams) -> None:
        self.params = params
        self._stride = 2 if params.clocks_per_step == 1 else 1  # columns traced in a clock
        self._address = address = range(ring_columns(params))
        # A request passes from the writer to the tracer, and as a span of bits on to the reader.
        request = data.StructLayout({"column": address, "last": 1})
        self._asked: Any = Signal(request, name="asked", reset_less=True)
        self._traced: Any = Signal(request, name="traced", reset_less=True)
        self._shown: Any = Signal(request, name="shown", init={"column": address[-1]})
        super().__init__(
            {"write": In(1), "decisions": In(params.convolutional.states)}
            | {"tag": In(column_tag(params)), "room": Out(1), "started": Out(1)}
            | {"o": Out(stream.Signature(payload(params.ports.o)))}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        asked, traced = self._asked, self._traced
        is_asked, is_taken, is_traced = Signal(), Signal(), Signal()
        written, read = Signal(self._address), Signal(self._address)
        errors = Signal(ERROR_COUNT.width)
        bits_in, bits_out = ram_ports(m, GROUP, len(self._address) // GROUP, "bits")

        finished, found = self._trace(m, written, bits_in)
        m.d.sync += errors.eq(Mux(self.started & self._shown.last, 0, errors + found))
        with m.If(finished):
            m.d.sync += is_traced.eq(1)
        with m.If(self._show(m, read, bits_out, is_traced, errors)):
            m.d.sync += [is_taken.eq(0), is_traced.eq(0)]

        m.d.comb += self.started.eq(is_asked & ~is_taken)
        with m.If(self.started):
            m.d.sync += [is_asked.eq(0), is_taken.eq(1), traced.last.eq(asked.last)]
            m.d.sync += traced.column.eq(asked.column - Mux(asked.last, 0, self.params.depth))
        with m.If(self.write):
            m.d.sync += written.eq(_after(written, self.tag.last))
            with m.If(self.tag.closes):
                m.d.sync += [is_asked.eq(1), asked.column.eq(written), asked.last.eq(self.tag.last)]
        ahead = written[-_SECTOR_BITS:] - read[-_SECTOR_BITS:]
        m.d.sync += self.room.eq(~ahead[:_SECTOR_BITS].all())
        return m

    def _show(self, m: Module, read: Signal, bits: Any, offered: Value, errors: Signal) -> Value:
        """Sends out one span after another. Says when it takes the span that is ``offered``."""
        shown, o = self._shown, self.o.payload
        busy, place, shown_errors = Signal(), Signal(_GROUP_BITS), Signal.like(errors)
        advance, at_end = ~self.o.valid | self.o.ready, read == shown.column
        m.d.comb += [bits.addr.eq(read[_GROUP_BITS:]), bits.en.eq(advance)]
        m.d.comb += o.bit.eq(bits.data.bit_select(place, 1))
        with m.If(advance):
            m.d.sync += [self.o.valid.eq(busy), o.last.eq(at_end & shown.last)]
            m.d.sync += [place.eq(read), o.channel_errors.eq(shown_errors)]
        with m.If(advance & busy):
            m.d.sync += [read.eq(_after(read, at_end & shown.last)), busy.eq(~at_end)]
        takes = offered & (~busy | (advance & at_end))
        with m.If(takes):
            m.d.sync += [shown.eq(self._traced), shown_errors.eq(errors), busy.eq(1)]
        return takes

    def _trace(self, m: Module, written: Value, bits: Any) -> tuple[Value, Value]:
        """Runs from the column asked for down to the span before. Gives its end, and errors."""
        stride, top = self._stride, self._asked.column
        word = Signal(range(len(self._address) // stride))
        group = word[_GROUP_BITS - ceil_log2(stride) :]
        busy, was_trusted, overhang = Signal(), Signal(), Signal()
        at_bottom = group == self._shown.column[_GROUP_BITS:]
        trusted = was_trusted | (group == self._traced.column[_GROUP_BITS:])
        m.d.sync += [word.eq(word - 1), busy.eq(busy & ~at_bottom)]
        m.d.sync += [overhang.eq(0), was_trusted.eq(trusted)]
        with m.If(self.started):
            m.d.sync += [word.eq(top >> ceil_log2(stride)), busy.eq(1), was_trusted.eq(0)]
            m.d.sync += overhang.eq(~top[0] & (stride == 2))

        columns = self._survivors(m, written, word)
        valid = delayed(m, busy & ~at_bottom, 2, reset=True)
        # The upper column of the first word may lie past the end of the frame.
        present = [valid, valid & ~delayed(m, overhang, 2)][:stride]
        path = self._path(m, columns, present)
        # Bits that are not yet trusted are written too: the next traceback overwrites them.
        m.d.comb += [bits.addr.eq(delayed(m, group, 3)), bits.data.eq(path)]
        m.d.comb += bits.en.eq(delayed(m, valid, reset=True))
        counted = delayed(m, trusted, 2)
        found = self._contradicted(m, columns, [each & counted for each in present], path)
        return delayed(m, busy & at_bottom, 4, reset=True), found

    def _path(self, m: Module, columns: list[Any], present: list[Value]) -> Value:
        """The decisions followed, the latest lowest, so that the low bits are the state."""
        length = self.params.convolutional.memory
        path = Signal(max(length + self._stride, GROUP), reset_less=True)
        picks = [columns[-1].decisions.bit_select(path[:length], 1) & present[-1]]
        if self._stride == 2:
            pair = columns[0].decisions.word_select(path[: length - 1], 2)
            picks.insert(0, pair.bit_select(picks[0], 1))
        m.d.sync += path.eq(Mux(present[0], Cat(picks, path), 0))
        return path

    def _contradicted(
        self, m: Module, columns: list[Any], counted: list[Value], path: Value
    ) -> Value:
        """How many received bits differ from what the path would have sent."""
        code, wrong = self.params.convolutional, []
        for n, column in enumerate(columns):
            expected = Cat(code_bits(code, path[n : n + code.constraint_length]))
            received = delayed(m, Mux(counted[n], column.received, 0), reset=True)
            wrong.extend(delayed(m, received & (expected ^ delayed(m, column.hard)), reset=True))
        found = Signal(range(len(wrong) + 1))
        m.d.sync += found.eq(sum(wrong))
        return found

    def _survivors(self, m: Module, written: Value, word: Value) -> list[Any]:
        """The columns of a word, two clocks later: a block RAM's own output is too slow to use."""
        code, columns = self.params.convolutional, []
        shape = data.StructLayout(
            {"decisions": code.states, "hard": code.outputs, "received": code.outputs}
        )
        bank, address = written[: self._stride - 1], written[self._stride - 1 :]
        for n in range(self._stride):
            write, read = ram_ports(m, shape, 1 << len(word), f"survivors{n}", collides=False)
            m.d.comb += [write.addr.eq(address), write.en.eq(self.write & (bank == n))]
            m.d.comb += write.data.eq(Cat(self.decisions, self.tag.hard, self.tag.received))
            m.d.comb += read.addr.eq(word)
            columns.append(delayed(m, read.data))
        return columns


def _after(column: Value, last: Value) -> Value:
    return (column | last.replicate(_GROUP_BITS)) + 1
