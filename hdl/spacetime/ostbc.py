"""The combiner of orthogonal designs: maximal-ratio, Alamouti and Tarokh."""

from collections.abc import Iterable
from typing import Any

from amaranth import Const, Module, Value
from amaranth.lib import wiring

from ...model.spacetime.params import OstbcParams
from ..arithmetic.fixed import round_floor
from ..blocks.stages import Stage, carried, registered
from ..blocks.tables import pick
from .block_store import BlockStore
from .rail_demapper import RailDemapper
from .receiver import BlockReceiver, SymbolLlrs, symbol_llrs

BLOCK = Stage("block")  # in the store, where there is one
SYMBOL = BLOCK.then("symbol")


class Ostbc(BlockReceiver):
    """Max-log LLRs of an orthogonal design (Alamouti, 1998; Tarokh and others, 1999).

    The :class:`MatchedFilter` separates the symbols, and a :class:`RailDemapper` takes each rail.
    With two levels a rail, a symbol goes straight from one to the other. More levels need the power
    of the gains, which is known only at the end of the block, so the symbols wait in a
    :class:`BlockStore`.

    Parameters
    ----------
    params : OstbcParams

    :class:`BlockReceiver` has the members, the rate, and what overflow and reset do.
    """

    def __init__(self, params: OstbcParams) -> None:
        self.params = params
        self._needs_power = params.constellation.rail_bits > 1
        self._llrs_stage = SYMBOL.then("llrs", RailDemapper.latency_for(params))
        if self._needs_power:
            latency = BlockStore.latency_for(params) + (self._llrs_stage - BLOCK)
        else:
            latency = self._llrs_stage - SYMBOL
        super().__init__(params, latency, with_power=self._needs_power)

    def detect(self, m: Module, filtered: Any) -> SymbolLlrs:
        p = self.params
        if not self._needs_power:
            llrs = self._demapped(m, filtered.z, Const(0), filtered.channel.noise_exponent)
            return symbol_llrs(m, llrs, filtered, SYMBOL, self._llrs_stage)

        m.submodules.store = store = BlockStore(p, filtered.signature)
        wiring.connect(m, filtered, store.i)
        z = [
            registered(m, pick([z[rail] for z in store.z], store.position.symbol), f"z_rail{rail}")
            for rail in range(p.constellation.rails)
        ]
        power = round_floor(store.channel.power, 2 * p.gain.fraction - p.matched.fraction)
        power = carried(m, power, "power", BLOCK, SYMBOL)
        exponent = carried(m, store.channel.noise_exponent, "noise_exponent", BLOCK, SYMBOL)
        llrs = self._demapped(m, z, power, exponent)
        return symbol_llrs(m, llrs, store.position, BLOCK, self._llrs_stage)

    def _demapped(
        self, m: Module, rails: Iterable[Value], power: Value, noise_exponent: Value
    ) -> list[Value]:
        llrs = []
        for rail, z in enumerate(rails):
            demapper = RailDemapper(self.params, power.shape())
            m.submodules[f"demapper_rail{rail}"] = demapper
            m.d.comb += demapper.z.eq(z)
            m.d.comb += demapper.power.eq(power)
            m.d.comb += demapper.noise_exponent.eq(noise_exponent)
            llrs += demapper.llrs
        return llrs
