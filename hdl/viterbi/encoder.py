"""The ``conv-encoder`` core: a convolutional encoder and its puncturer."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value

from ...model.codes.convolutional import ConvolutionalCode
from ...model.viterbi.params import EncoderParams
from ..blocks.tables import lookup
from ..stream import Core


def code_bits(code: ConvolutionalCode, inputs: Value) -> list[Value]:
    """The code's outputs for its latest ``K`` inputs, the newest on top."""
    return [
        (inputs & generator).xor() ^ (code.inverted >> output & 1)
        for output, generator in enumerate(code.generators)
    ]


class Encoder(Core):
    """``c_j[t] = sum_i g_j[i] u[t - i] mod 2``, less the bits that the frame's pattern leaves out.

    Parameters
    ----------
    params : EncoderParams

    Members
    -------
    i : In(stream)
        ``bit``; ``pattern``, which is read with a frame's first beat; ``last``.
    o : Out(stream)
        One trellis step: the ``bits`` that are sent, from place 0 up, then ``unused`` zeros;
        ``last``.

    A step takes a clock, and comes out ``latency`` clocks after its beat. With
    ``termination=zero`` the input waits while the core adds ``K - 1`` steps of tail. Reset clears
    the shift register and ends the frame.
    """

    latency = 1

    def __init__(self, params: EncoderParams) -> None:
        self.params = params
        super().__init__(params.ports)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        params = self.params
        code = params.convolutional
        schedule = params.schedule
        beat = self.i.payload

        state = Signal(code.memory)
        tail_steps = Signal(params.tail_steps)  # a one for each that is still to come
        in_tail = tail_steps[:1].any()
        last = in_tail & ~tail_steps[1:2].any() if params.tail_steps else beat.last
        inputs = Cat(state, beat.bit & ~in_tail)

        # A phase is one step of one puncturing pattern.
        in_frame = Signal()
        next_phase = Signal(range(len(schedule.sent)))
        phase = Mux(in_frame, next_phase, lookup(m, beat.pattern, schedule.first, "first_phase"))
        following_phase = lookup(m, phase, schedule.following, "following_phase")
        sent = self._punctured(m, code_bits(code, inputs), phase)
        unused = lookup(m, phase, code.outputs - schedule.sent.sum(axis=1), "unused_places")

        advance = ~self.o.valid | self.o.ready
        has_step = self.i.valid | in_tail
        m.d.comb += self.i.ready.eq(advance & ~in_tail)
        with m.If(advance):
            m.d.sync += self.o.valid.eq(has_step)
        with m.If(advance & has_step):
            m.d.sync += self.o.payload.bits.eq(sent)
            m.d.sync += self.o.payload.unused.eq(unused)
            m.d.sync += self.o.payload.last.eq(last)
            m.d.sync += state.eq(Mux(last & (params.termination == "truncated"), 0, inputs[1:]))
            whole_tail = beat.last.replicate(params.tail_steps)
            m.d.sync += tail_steps.eq(Mux(in_tail, tail_steps >> 1, whole_tail))
            m.d.sync += next_phase.eq(following_phase)
            m.d.sync += in_frame.eq(~last)
        return m

    def _punctured(self, m: Module, bits: list[Value], phase: Value) -> Value:
        """Those of ``bits`` that ``phase`` sends, moved down to place 0."""
        masks = self.params.schedule.sent @ [1 << output for output in range(len(bits))]
        sent = Signal(len(bits))
        with m.Switch(lookup(m, phase, masks, "sent_mask")):
            for mask in sorted(set(masks.tolist())):
                with m.Case(mask):
                    kept = [bit for output, bit in enumerate(bits) if mask >> output & 1]
                    m.d.comb += sent.eq(Cat(kept))
        return sent
