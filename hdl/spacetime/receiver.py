"""What the space-time receivers share: handshake, matched filter, and the gathering of LLRs."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import wiring

from ...model.arithmetic.whole import ceil_div
from ...model.spacetime.params import BlockParams
from ..pipeline import OutputQueue, delayed
from ..stream import Core
from .matched import Filtered, MatchedFilter, Phase


@dataclass(frozen=True)
class SymbolLlrs:
    """One symbol's LLRs, whole on ``symbol_done``."""

    words: Sequence[Value]
    symbol_done: Value
    block_done: Value


class BlockReceiver(Core):
    """A block in and its LLRs out, every ``tx * clocks_per_symbol`` clocks.

    A block is read where the stream holds it and accepted on its last clock, which saves a copy.
    It starts only when the output queue has room for its result, so the pipeline never stalls.
    """

    coupled_slot: ClassVar[int | None] = None

    def __init__(self, params: BlockParams, detector_latency: int) -> None:
        """``detector_latency`` runs from the filter's ``block_done`` to the detector's."""
        super().__init__(params.ports)
        self._block_params, self._filter = params, MatchedFilter(params)
        self._to_queue = self._filter.latency + detector_latency
        self.latency = self._to_queue + OutputQueue.latency

    def detect(self, m: Module, filtered: Filtered) -> SymbolLlrs:
        raise NotImplementedError

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        p = self._block_params
        block_clocks = p.tx * p.clocks_per_symbol
        in_flight = 1 + ceil_div(self._to_queue, block_clocks)
        m.submodules.outputs = outputs = OutputQueue(self.o.payload.shape(), in_flight)
        wiring.connect(m, outputs.o, wiring.flipped(self.o))

        start = self.i.valid & outputs.room
        phase = Phase(m, p, start)
        llrs = self.detect(m, self._filter.build(m, self.i.payload, phase, self.coupled_slot))
        words = Cat(word[: p.llr_width] for word in llrs.words)
        m.d.comb += [
            self.i.ready.eq(phase.ends_block if block_clocks > 1 else outputs.room),
            outputs.reserve.eq(start & ~phase.busy),
            outputs.data.eq(Cat(gathered(m, words, llrs.symbol_done, p.tx))),
            outputs.push.eq(llrs.block_done),
        ]
        return m


def gathered(m: Module, value: Value, valid: Value, count: int) -> list[Value]:
    """``value`` as it was the last ``count - 1`` times it was valid, and as it is; oldest first."""
    values = [value]
    for _ in range(count - 1):
        values.insert(0, held(m, values[0], valid))
    return values


def held(m: Module, value: Value, load: Value) -> Value:
    register = Signal(value.shape(), reset_less=True)
    with m.If(load):
        m.d.sync += register.eq(value)
    return register


def held_block(m: Module, filtered: Filtered, rail: Value, symbols: int) -> list[Value]:
    """One rail of all of a block's symbols, from the clock after ``block_done`` until the next."""
    rails = gathered(m, rail, filtered.symbol_done, symbols)
    return [held(m, each, filtered.block_done) for each in rails]


def replay(m: Module, params: BlockParams, filtered: Filtered) -> Phase:
    """A second pass over a held block, for what needs the sums over all of it."""
    return Phase(m, params, delayed(m, filtered.block_done, reset=True))


def ending(m: Module, words: Sequence[Value], phase: Phase, clocks: int) -> SymbolLlrs:
    """``words``, which are whole ``clocks`` after each symbol's last step in ``phase``."""
    ends = (phase.ends_symbol, phase.ends_block)
    return SymbolLlrs(words, *(delayed(m, phase.active & end, clocks, reset=True) for end in ends))
