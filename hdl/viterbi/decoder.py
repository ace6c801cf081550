"""The Viterbi decoder: depuncturer, ACS array and traceback."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring

from ...model.viterbi.params import ViterbiParams
from ..stream import Core
from .acs import AcsArray
from .depuncturer import Depuncturer
from .traceback import Traceback, column_tag


class Viterbi(Core):
    """Steps are held back only in front of the array, which then runs freely into the memory."""

    def __init__(self, params: ViterbiParams) -> None:
        self.params = params
        super().__init__(params.ports)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        p = self.params
        tag = data.StructLayout({"column": column_tag(p), "kept": 1})
        m.submodules.depuncturer = depuncturer = Depuncturer(p)
        m.submodules.array = array = AcsArray(p, tag)
        m.submodules.traceback = traceback = Traceback(p)
        wiring.connect(m, wiring.flipped(self.i), depuncturer.i)
        wiring.connect(m, traceback.o, wiring.flipped(self.o))

        step = depuncturer.o
        flush = Signal(p.flush_steps)  # a one for each erased step still to come
        flushing = flush[:1].any()
        last = flushing & ~flush[1:2].any() if p.flush_steps else step.payload.last
        early, due = self._count_steps(m, array.start, last)
        closes, asking = ~early & (last | due), Signal()
        ready = array.ready & traceback.room & ~(asking & (last | due))
        m.d.comb += [
            step.ready.eq(ready & ~flushing),
            array.start.eq(ready & (step.valid | flushing)),
        ]
        m.d.sync += asking.eq((asking & ~traceback.started) | (array.start & closes))
        with m.If(array.start):
            m.d.sync += flush.eq(Mux(flushing, flush >> 1, step.payload.last.replicate(len(flush))))

        soft = [Mux(flushing, 0, value) for value in step.payload.soft]
        m.d.comb += [
            array.soft.eq(Cat(soft)),
            array.forced.eq(early & p.starts_at_zero),
            array.tag.kept.eq(~early),
            array.tag.column.hard.eq(Cat(value[-1] for value in soft)),
            array.tag.column.received.eq(Cat(value.any() for value in soft)),
            array.tag.column.closes.eq(closes),
            array.tag.column.last.eq(last),
            traceback.write.eq(array.done & array.tagged.kept),
            traceback.decisions.eq(array.decisions),
            traceback.tag.eq(array.tagged.column),
        ]
        return m

    def _count_steps(self, m: Module, stepping: Value, last: Value) -> tuple[Value, Value]:
        """Whether this step comes too early to decide a bit, and whether it fills a window."""
        p = self.params
        window = p.block + p.depth
        young = Signal(p.convolutional.memory, init=-1 % p.convolutional.states)
        to_go = Signal(range(-1, window), init=window - 2)
        early, due = young[0], to_go[-1]
        with m.If(stepping):
            m.d.sync += young.eq(young >> 1)
            with m.If(last):
                m.d.sync += [young.eq(young.init), to_go.eq(to_go.init)]
            with m.Elif(~early):
                m.d.sync += to_go.eq(to_go + Mux(due, p.block - 1, -1))
        return early, due
