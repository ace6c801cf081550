"""The way back in a feedback loop whose delay counts samples, not clocks."""

from typing import Any

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from ...blocks.memories import Ram
from ...blocks.queues import has_credit
from ...blocks.stages import registered


class Lag(wiring.Component):
    """Gives each sample the word that the one ``samples`` before it made.

    Parameters
    ----------
    shape
        Of a word.
    samples : int
        The delay. The first so many samples get zeros.

    Members
    -------
    push : In(1)
        The next sample's word is on ``data``.
    data : In(shape)
    ready : Out(1)
        The word for the next ``pop`` has been pushed.
    pop : In(1)
        A sample starts. It pops before it pushes.
    word : Out(shape)
        That sample's word, ``latency`` clocks after ``pop`` and until the next one's.

    Reset brings the zeros back.
    """

    latency = 2
    push: Signal
    data: Any
    ready: Signal
    pop: Signal
    word: Any

    def __init__(self, shape: Any, samples: int) -> None:
        self._shape, self._samples = shape, samples
        super().__init__(
            {
                "push": In(1),
                "data": In(shape),
                "ready": Out(1),
                "pop": In(1),
                "word": Out(shape),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        samples, depth = self._samples, max(2, 1 << ceil_log2(self._samples))
        write_address = Signal(range(depth))
        read_address = Signal(range(depth), init=-samples % depth)
        # Reset cannot clear a RAM, so it is masked until the first word that was pushed is read.
        filled = Signal()
        word = Signal(self._shape, name="due", reset_less=True)

        ram = Ram(m, "words", self._shape, depth, collides=False)
        ram.write(write_address, self.data, self.push)
        oldest = ram.read(read_address, "oldest")
        with m.If(self.push):
            m.d.sync += write_address.eq(write_address + 1)
        with m.If(self.pop):
            m.d.sync += read_address.eq(read_address + 1)

        popped = registered(m, self.pop, "popped", reset=True)
        pops = Signal(range(samples))
        with m.If(popped):
            m.d.sync += Value.cast(word).eq(Mux(filled, Value.cast(oldest), 0))
            m.d.sync += pops.eq(pops + 1)
            m.d.sync += filled.eq(filled | (pops == samples - 1))
        m.d.comb += self.word.eq(word)
        pushed = has_credit(m, "due", initial=samples, most=samples, give=self.push, take=self.pop)
        m.d.comb += self.ready.eq(pushed)
        return m
