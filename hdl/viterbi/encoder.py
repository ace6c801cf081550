"""The convolutional encoder and puncturer: one trellis step a clock."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value

from ...model.codes.convolutional import ConvolutionalCode
from ...model.viterbi.params import EncoderParams
from ..stream import Core
from .tables import lookup


def code_bits(code: ConvolutionalCode, register: Value) -> list[Value]:
    """The outputs for a register of constraint length, newest bit on top."""
    return [(register & g).xor() ^ (code.inverted >> j & 1) for j, g in enumerate(code.generators)]


class Encoder(Core):
    latency = 1

    def __init__(self, params: EncoderParams) -> None:
        self.params = params
        super().__init__(params.ports)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        p, code, schedule = self.params, self.params.convolutional, self.params.schedule
        i, o = self.i.payload, self.o.payload
        state = Signal(code.memory)
        tail = Signal(p.tail_steps)  # a one for each tail step still to come
        in_tail, in_frame = tail[:1].any(), Signal()
        next_phase = Signal(range(len(schedule.sent)))
        phase = Mux(in_frame, next_phase, lookup(m, i.pattern, schedule.first))
        register = Cat(state, i.bit & ~in_tail)
        last = in_tail & ~tail[1:2].any() if p.tail_steps else i.last

        bits = code_bits(code, register)
        sent = Signal(code.outputs)
        masks = schedule.sent @ [1 << j for j in range(code.outputs)]
        with m.Switch(lookup(m, phase, masks)):
            for mask in sorted(set(masks.tolist())):
                with m.Case(mask):
                    m.d.comb += sent.eq(Cat(bit for j, bit in enumerate(bits) if mask >> j & 1))
        unused = lookup(m, phase, code.outputs - schedule.sent.sum(axis=1))
        following = lookup(m, phase, schedule.following)

        advance = ~self.o.valid | self.o.ready
        m.d.comb += self.i.ready.eq(advance & ~in_tail)
        with m.If(advance):
            m.d.sync += self.o.valid.eq(self.i.valid | in_tail)
        with m.If(advance & (self.i.valid | in_tail)):
            m.d.sync += [
                o.bits.eq(sent),
                o.unused.eq(unused),
                o.last.eq(last),
                state.eq(Mux(last & (p.termination == "truncated"), 0, register[1:])),
                tail.eq(Mux(in_tail, tail >> 1, i.last.replicate(len(tail)))),
                next_phase.eq(following),
                in_frame.eq(~last),
            ]
        return m
