"""What the space-time receivers share: the matched filter in front, and the queue behind."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from amaranth import Cat, Module, Value
from amaranth.lib import wiring

from ...model.arithmetic.whole import ceil_div
from ...model.spacetime.params import BlockParams
from ..blocks.queues import OutputQueue
from ..blocks.stages import Stage, carried
from ..stream import Core
from .block_store import SymbolCollector
from .matched import MatchedFilter


@dataclass(frozen=True)
class SymbolLlrs:
    """One symbol's LLRs, whole when ``symbol_done`` is high."""

    llrs: Sequence[Value]
    symbol_done: Value
    block_done: Value


def symbol_llrs(
    m: Module, llrs: Sequence[Value], flags: Any, start: Stage, end: Stage
) -> SymbolLlrs:
    """``llrs``, which are at ``end``, with the two ``flags``, which are at ``start``."""
    symbol_done = carried(m, flags.symbol_done, "symbol_done", start, end, reset=True)
    block_done = carried(m, flags.block_done, "block_done", start, end, reset=True)
    return SymbolLlrs(llrs, symbol_done, block_done)


class BlockReceiver(Core):
    """A block in and its LLRs out, every ``tx * clocks_per_symbol`` clocks.

    ::

        i -> matched_filter -> detect() -> collector -> queue -> o

    A block starts only when the queue has room for its result, so the pipeline never stalls.

    Parameters
    ----------
    params : BlockParams
    detector_latency : int
        Clocks from the filter's ``block_done`` to that which :meth:`detect` gives.
    with_power, coupled_slot
        What :meth:`detect` needs of the :class:`MatchedFilter`.

    Members
    -------
    i : In(stream)
        A block's ``samples`` and ``gains``, all values allowed. ``noise_exponent``: N0 is 2 to this
        power. The block is accepted on its last clock.
    o : Out(stream)
        Its ``llrs``, positive for 0, ``latency`` clocks after that unless stalled.

    Only the LLRs saturate. Reset drops the blocks under way.
    """

    def __init__(
        self,
        params: BlockParams,
        detector_latency: int,
        *,
        with_power: bool,
        coupled_slot: int | None = None,
    ) -> None:
        self._block_params = params
        self._with_power = with_power
        self._coupled_slot = coupled_slot
        self._clocks_to_queue = MatchedFilter.latency_for(params) + detector_latency
        self.latency = self._clocks_to_queue + OutputQueue.latency
        super().__init__(params.ports)

    def detect(self, m: Module, filtered: Any) -> SymbolLlrs:
        """Add to ``m`` what turns ``filtered``, the matched filter's ``o``, into LLRs."""
        raise NotImplementedError

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        p = self._block_params
        m.submodules.matched_filter = matched_filter = MatchedFilter(
            p, with_power=self._with_power, coupled_slot=self._coupled_slot
        )
        wiring.connect(m, wiring.flipped(self.i), matched_filter.i)

        detected = self.detect(m, matched_filter.o)
        llrs = Cat(detected.llrs)
        m.submodules.collector = collector = SymbolCollector(len(llrs), p.tx)
        m.d.comb += collector.symbol.eq(llrs)
        m.d.comb += collector.valid.eq(detected.symbol_done)

        blocks_in_flight = 1 + ceil_div(self._clocks_to_queue, p.block_clocks)
        m.submodules.queue = queue = OutputQueue(self.o.payload.shape(), blocks_in_flight)
        m.d.comb += matched_filter.may_start.eq(queue.room)
        m.d.comb += queue.reserve.eq(matched_filter.starts)
        m.d.comb += queue.data.eq(collector.block.as_value())
        m.d.comb += queue.push.eq(detected.block_done)
        wiring.connect(m, queue.o, wiring.flipped(self.o))
        return m
