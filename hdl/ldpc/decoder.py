"""The LDPC decoder: a circulant block a clock, or an edge a clock where there are no blocks."""

from collections.abc import Sequence
from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring

from ...model.errors import InputError
from ...model.ldpc.params import MAX_RTL_BLOCKS, LdpcParams
from ..memories import ram_ports, rom_port
from ..pipeline import OutputQueue, delayed
from ..stream import Core
from .datapath import Datapath, Decisions, rotated
from .schedule import program_for

_RESTART = 2  # clocks from the end of one pass to the start of the next
_HAND_OVER = 2  # and those that a new frame takes beyond that


def make_decoder(params: LdpcParams) -> "Ldpc":
    if "rtl" not in params.supported_engines:
        raise InputError(
            f"The code {params.code} is too large for the RTL, which takes {MAX_RTL_BLOCKS}"
            " circulant blocks, or ones where it has no blocks. Use the float or fixed engine."
        )
    return Ldpc(params)


class Ldpc(Core):
    """Three frames are under way at once: one coming in, one being decoded and one going out.

    The first pass reads the input buffer, which is then free for the next frame. Decisions go
    to one of two banks. Reset drops all three frames.

    With ``framed``, a frame is decoded once its ``last`` has come. Erasures fill a short one, a
    beat a clock while the input waits, and a long one's surplus beats are dropped.
    """

    def __init__(self, params: LdpcParams) -> None:
        self.params = params
        super().__init__(params.ports)
        self._program = program_for(params.ldpc.matrix)

    def frame_clocks(self, passes: int) -> int:
        """Clocks a frame of ``passes`` takes, back to back with others, from two passes up."""
        return passes * (len(self._program.steps) + _RESTART) + _HAND_OVER

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        p = self.params
        go, first_pass, idle, finished = Signal(), Signal(), Signal(init=1), Signal()
        passes, last_pass = Signal.like(self.o.payload.iterations), Signal()
        step = self._sequence(m, go)
        loaded, llrs = self._load(m, step.read_column, release=step.end & first_pass)
        decisions = Datapath(p, self._program).build(m, step, first_pass, llrs)

        restless = Signal()
        stops = last_pass | ~restless if p.early_stop else last_pass
        m.d.comb += go.eq((idle & loaded) | (step.end & ~stops))
        m.d.sync += restless.eq(~go & (restless | decisions.restless))
        m.d.sync += last_pass.eq(passes == p.iterations)
        with m.If(go):
            m.d.sync += [idle.eq(0), first_pass.eq(idle), passes.eq(Mux(idle, 0, passes) + 1)]
        with m.If(step.end & stops):
            m.d.sync += finished.eq(1)
        with m.If(self._unload(m, decisions, finished, Cat(~restless, passes))):
            m.d.sync += [finished.eq(0), idle.eq(1)]
        return m

    def _sequence(self, m: Module, go: Value) -> Any:
        """The program's steps, the first of them three clocks after ``go``."""
        program = self._program
        address, running = Signal(range(len(program.steps))), Signal()
        m.d.sync += address.eq(Mux(running, address + 1, 0))
        m.d.sync += running.eq(go | (running & (address != len(program.steps) - 1)))
        word = _rom(m, program.layout, program.steps, address)
        step, live = Signal(program.layout), delayed(m, running, reset=True)
        m.d.sync += step.eq(word)
        with m.If(~live):
            m.d.sync += [step.read.eq(0), step.write.eq(0), step.end.eq(0)]
        return step

    def _load(self, m: Module, column: Value, release: Value) -> tuple[Value, Value]:
        """Whether a whole frame is in, and its LLRs of ``column``, a clock later."""
        beats, payload = self.params.input_beats, self.i.payload.llrs.as_value()
        write, read = ram_ports(m, len(payload), beats, collides=False)
        loaded, count = Signal(), Signal(range(beats))
        full = count == beats - 1
        m.d.comb += [write.addr.eq(count), read.addr.eq(column)]
        if self.params.framed:
            self._write_until_last(m, write, full, loaded)
        else:
            m.d.comb += [self.i.ready.eq(~loaded), write.en.eq(self.i.valid & self.i.ready)]
            m.d.comb += write.data.eq(payload)
            with m.If(write.en):
                m.d.sync += loaded.eq(full)
        with m.If(write.en):
            m.d.sync += count.eq(Mux(full, 0, count + 1))
        with m.If(release):
            m.d.sync += loaded.eq(0)
        return loaded, read.data

    def _write_until_last(self, m: Module, write: Any, full: Value, loaded: Signal) -> None:
        """Write one whole frame for each ``last``. ``full`` marks the buffer's final place."""
        filling, dropping = Signal(), Signal()  # `last` came early, or is late
        step = filling | (self.i.valid & self.i.ready)
        m.d.comb += [self.i.ready.eq(~loaded & ~filling), write.en.eq(step & ~dropping)]
        m.d.comb += write.data.eq(Mux(filling, 0, self.i.payload.llrs.as_value()))
        ended, whole = filling | self.i.payload.last, dropping | full
        with m.If(step):
            m.d.sync += [filling.eq(ended & ~whole), dropping.eq(whole & ~ended)]
            m.d.sync += loaded.eq(ended & whole)

    def _unload(self, m: Module, decisions: Decisions, finished: Value, status: Value) -> Value:
        """Send each finished frame's information bits. True in the clock that it takes one over."""
        lanes, count = self.params.ldpc.matrix.lifting, len(self.params.ldpc.output_blocks)
        m.submodules.outputs = outputs = OutputQueue(self.o.payload.shape(), in_flight=4)
        wiring.connect(m, outputs.o, wiring.flipped(self.o))
        busy, bank, beat, held = Signal(), Signal(), Signal(range(count)), Signal.like(status)
        takes, last = finished & ~busy, beat == count - 1
        m.d.comb += outputs.reserve.eq(busy & outputs.room)
        with m.If(takes):
            m.d.sync += [busy.eq(1), bank.eq(~bank), held.eq(status)]
        with m.If(outputs.reserve):
            m.d.sync += [busy.eq(~last), beat.eq(Mux(last, 0, beat + 1))]

        entry = self._output_table(m, beat)
        write, read = ram_ports(m, lanes, 2 << len(decisions.column), collides=False)
        m.d.comb += [
            write.en.eq(decisions.valid),
            write.addr.eq(Cat(decisions.column, bank)),
            write.data.eq(decisions.signs),
            read.addr.eq(Cat(entry.column, delayed(m, ~bank))),
        ]
        bits = rotated(m, delayed(m, read.data), lanes, delayed(m, entry.turn, 2))
        m.d.comb += [
            outputs.push.eq(delayed(m, outputs.reserve, 3, reset=True)),
            outputs.data.bits.eq(bits),
            outputs.data.last.eq(delayed(m, last, 3)),
            Cat(outputs.data.converged, outputs.data.iterations).eq(delayed(m, held, 3)),
        ]
        if not self.params.ldpc.keep.all():
            m.d.comb += outputs.data.keep.eq(delayed(m, entry.keep.as_value(), 2))
        return takes

    def _output_table(self, m: Module, beat: Value) -> Any:
        """An output beat's column, the turn that undoes its rotation, and its information bits."""
        code, lanes = self.params.ldpc, self.params.ldpc.matrix.lifting
        columns, flags = range(self.params.input_beats), data.ArrayLayout(1, lanes)
        layout = data.StructLayout({"column": columns, "turn": range(lanes), "keep": flags})
        entries = [
            {"column": column, "turn": -self._program.resting[column] % lanes, "keep": keep}
            for column, keep in zip(code.output_blocks.tolist(), code.keep.tolist(), strict=True)
        ]
        return _rom(m, layout, entries, beat)


def _rom(m: Module, layout: data.StructLayout, rows: Sequence[Any], address: Value) -> Any:
    port = rom_port(m, layout, rows)
    m.d.comb += port.addr.eq(address)
    return port.data
