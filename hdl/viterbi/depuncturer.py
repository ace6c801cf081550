"""The depuncturer: received values, in the order sent, to whole trellis steps, one a clock."""

from typing import Any

import numpy as np
from amaranth import Array, Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from ...model.viterbi.params import ViterbiParams
from ..stream import payload
from .acs import signed_soft, soft_layout
from .tables import lookup


class Depuncturer(wiring.Component):
    """Values wait in a small ring. A beat is let in when too few are left for another step."""

    i: Any
    o: Any

    def __init__(self, params: ViterbiParams) -> None:
        self.params = params
        step = data.StructLayout({"soft": soft_layout(params), "last": 1})
        super().__init__(
            {"i": In(stream.Signature(payload(params.ports.i))), "o": Out(stream.Signature(step))}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        schedule, i = self.params.schedule, self.i.payload
        width, needs = self.params.convolutional.outputs, schedule.sent.sum(axis=1)
        count = Signal(1 + ceil_log2(width))
        head, tail = Signal.like(count), Signal.like(count)
        phase = Signal(range(len(needs)))
        has_step, ending = Signal(), Signal(init=1)

        # What is left after the step that is ready, tabulated: adders here would be too slow.
        rests = np.maximum(np.arange(1 << len(count)) - needs[:, None], 0)
        enough = rests >= np.maximum(needs[schedule.following], 1)[:, None]
        rest = lookup(m, Cat(count, phase), rests.flat)
        more = Mux(ending, rest != 0, lookup(m, Cat(count, phase), enough.flat))
        following = lookup(m, phase, schedule.following)

        advance = ~self.o.valid | self.o.ready
        m.d.comb += self.i.ready.eq(~has_step | (advance & ~more))
        step = self._step(m, self._ring(m, tail), head, count, phase)
        with m.If(advance):
            m.d.sync += [self.o.valid.eq(has_step), self.o.payload.last.eq(ending & (rest == 0))]
            m.d.sync += self.o.payload.soft.eq(step)
        with m.If(advance & has_step):
            m.d.sync += [count.eq(rest), phase.eq(following), has_step.eq(more)]
            m.d.sync += head.eq((tail - rest)[: len(head)])
        with m.If(self.i.ready & self.i.valid):
            given = lookup(m, i.unused, range(width, -1, -1))
            total = (Mux(has_step, rest, count) + given)[: len(count)]
            first = lookup(m, i.pattern, schedule.first)
            next_phase = Mux(ending, first, Mux(has_step, following, phase))
            m.d.sync += [count.eq(total), phase.eq(next_phase), ending.eq(i.last)]
            m.d.sync += tail.eq(tail + given)
            m.d.sync += has_step.eq(i.last | (total >= lookup(m, next_phase, needs)))
        return m

    def _ring(self, m: Module, tail: Signal) -> Array:
        """Places past ``tail`` are free whenever a beat could come, so they need no ``valid``."""
        values = signed_soft(self.params, self.i.payload.soft)
        size = 1 << len(tail)
        ring = [Signal(values[0].shape(), name=f"held{n}", reset_less=True) for n in range(size)]
        for n, place in enumerate(ring):
            offsets = (n - np.arange(size)) % size
            chosen = lookup(m, tail, np.minimum(offsets % (size // 2), len(values) - 1))
            with m.If(self.i.ready & lookup(m, tail, offsets < len(values))):
                m.d.sync += place.eq(Array(values)[chosen])
        return Array(ring)

    def _step(self, m: Module, ring: Array, head: Value, count: Value, phase: Value) -> Any:
        sent = self.params.schedule.sent
        step: Any = Signal(soft_layout(self.params))
        for j, value in enumerate(step):
            rank = lookup(m, phase, sent[:, :j].sum(axis=1))
            with m.If(lookup(m, phase, sent[:, j]) & (rank < count)):
                m.d.comb += value.eq(ring[(head + rank)[: len(head)]])
        return step
