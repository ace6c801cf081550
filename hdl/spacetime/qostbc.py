"""The maximum-likelihood detector of Jafarkhani's quasi-orthogonal code."""

from typing import Any

from amaranth import Module
from amaranth.lib import wiring

from ...model.spacetime.params import QostbcParams
from ..arithmetic.fixed import round_floor
from ..arithmetic.signs import negated_if
from ..blocks.stages import Stage, carried, registered
from ..blocks.tables import pick
from .block_store import BlockStore
from .rail_slicer import RailSlicer
from .receiver import BlockReceiver, SymbolLlrs, symbol_llrs

BLOCK = Stage("block")  # in the store
PAIR = BLOCK.then("pair")  # one symbol, its partner and their coupling

_COUPLED_SLOT = 3  # in which each antenna sends the partner of what it sent in slot 0


class Qostbc(BlockReceiver):
    """Exact max-log LLRs of the code of Jafarkhani (2001).

    After the :class:`MatchedFilter`, symbol ``k`` is coupled only with symbol ``3 - k``, and by a
    real number. So a :class:`RailSlicer` can take each rail alone. It needs the power and the
    coupling of the whole block, for which the symbols wait in a :class:`BlockStore`.

    Parameters
    ----------
    params : QostbcParams
        The filter's sums are rounded down to the steps of ``params.metric``.

    :class:`BlockReceiver` has the members, the rate, and what overflow and reset do.
    """

    def __init__(self, params: QostbcParams) -> None:
        self.params = params
        self._llrs_stage = PAIR.then("llrs", RailSlicer.latency_for(params))
        latency = BlockStore.latency_for(params) + (self._llrs_stage - BLOCK)
        super().__init__(params, latency, with_power=True, coupled_slot=_COUPLED_SLOT)

    def detect(self, m: Module, filtered: Any) -> SymbolLlrs:
        p = self.params
        m.submodules.store = store = BlockStore(p, filtered.signature)
        wiring.connect(m, filtered, store.i)
        symbol = store.position.symbol
        z_shift = p.matched.fraction - p.metric.fraction
        channel_shift = 2 * p.gain.fraction - p.metric.fraction

        power = carried(m, round_floor(store.channel.power, channel_shift), "power", BLOCK, PAIR)
        coupling = round_floor(store.channel.coupling, channel_shift)
        is_inner_pair = symbol[0] ^ symbol[1]  # symbols 1 and 2, whose coupling has the other sign
        beta = registered(m, negated_if(is_inner_pair, coupling), "beta")
        exponent = carried(m, store.channel.noise_exponent, "noise_exponent", BLOCK, PAIR)
        step = carried(m, store.position.step, "step", BLOCK, PAIR)

        llrs = []
        for rail in range(p.constellation.rails):
            z = [round_floor(each[rail], z_shift) for each in store.z]
            slicer = RailSlicer(p, power.shape(), beta.shape())
            m.submodules[f"slicer_rail{rail}"] = slicer
            m.d.comb += slicer.p.eq(registered(m, pick(z, symbol), f"own_z_rail{rail}"))
            m.d.comb += slicer.r.eq(registered(m, pick(z[::-1], symbol), f"partner_z_rail{rail}"))
            m.d.comb += slicer.a.eq(power)
            m.d.comb += slicer.beta.eq(beta)
            m.d.comb += slicer.noise_exponent.eq(exponent)
            m.d.comb += slicer.step.eq(step)
            llrs += slicer.llrs
        return symbol_llrs(m, llrs, store.position, BLOCK, self._llrs_stage)
