"""A word's values at the roots of the generator."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...model.reed_solomon.params import ReedSolomonParams
from ..blocks.counters import counted
from .field import scaled


def syndromes_layout(params: ReedSolomonParams) -> data.ArrayLayout:
    return data.ArrayLayout(8, params.parity_bytes)


class Syndromes(wiring.Component):
    """Horner's rule at every root at once: ``S[i] = S[i] · root[i] + element``.

    Members
    -------
    i : In(stream)
        Elements, one a clock, word after word. A word's last one waits for ``o.ready``.
    o : Out(stream)
        All syndromes, in the clock of that last element. So the registers are free for the next
        word at once.

    Reset begins a word.
    """

    i: Any
    o: Any

    def __init__(self, params: ReedSolomonParams) -> None:
        self.params = params
        super().__init__(
            {"i": In(stream.Signature(8)), "o": Out(stream.Signature(syndromes_layout(params)))}
        )

    def elaborate(self, platform: Any) -> Module:
        m, p = Module(), self.params
        takes = self.i.valid & self.i.ready
        _, is_last = counted(m, "place", p.word_bytes, takes)
        m.d.comb += self.i.ready.eq(~is_last | self.o.ready)
        m.d.comb += self.o.valid.eq(self.i.valid & is_last)

        sums = [Signal(8, name=f"sum_{n}") for n in range(p.parity_bytes)]
        for so_far, root, updated in zip(sums, p.roots, self.o.payload, strict=True):
            m.d.comb += updated.eq(scaled(p.field, root, so_far) ^ self.i.payload)
        with m.If(self.o.valid & self.o.ready):
            m.d.sync += [so_far.eq(0) for so_far in sums]
        with m.Elif(takes):
            m.d.sync += [so_far.eq(new) for so_far, new in zip(sums, self.o.payload, strict=True)]
        return m
