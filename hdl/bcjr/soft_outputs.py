"""From a step's alphas, gammas and betas to its decision and its extrinsic LLRs."""

from typing import Any

from amaranth import Module, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from ...model.bcjr.section import Section
from ..blocks.stages import Stage, carried, registered
from .costs import edge_costs, min_star, min_star_tree, state_costs, wrapped


def soft_output_layout(section: Section, step: Any, extrinsics: int) -> data.StructLayout:
    """One step's results, at the full width of a cost.

    ``bit`` is the decision on the first bit of the label, and ``extrinsics`` are the first few
    bits' posterior LLRs less their own. Where the step has distances, ``edge_costs`` are the edges'
    negative log posteriors.
    """
    cost = signed(section.metric_width)
    return data.StructLayout(
        {
            "bit": 1,
            "extrinsics": data.ArrayLayout(cost, extrinsics),
            "edge_costs": data.ArrayLayout(cost, step["distances"].shape.length),
        }
    )


class SoftOutputUnit(wiring.Component):
    """Compares the best paths through a step on which a bit is 1 and 0::

        total(e)     = alpha(from e) + gamma(e) + beta(to e)
        posterior(b) = min* of the totals where b = 1  -  min* of those where b = 0
        edge_cost(e) = total(e) - min* of all totals

    Parameters
    ----------
    section : Section
    step : step_layout
    extrinsics : int
        For how many of the label's bits an extrinsic LLR is wanted.

    Members
    -------
    alpha : In(state_costs)
    gamma_plus_beta : In(edge_costs)
    llrs : In(the step's llrs)
        All three in one clock, a step each clock.
    result : Out(soft_output_layout)
        ``latency`` clocks later. Differences of costs do not wrap.

    Nothing here needs a reset.
    """

    alpha: Any
    gamma_plus_beta: Any
    llrs: Any
    result: Any

    def __init__(self, section: Section, step: Any, extrinsics: int) -> None:
        self._section = section
        self._TERMS = Stage("terms")
        self._TOTALS = self._TERMS.then("totals")
        # Half of the edges, as many as there are states, merge for each value of a bit.
        self._MERGED = self._TOTALS.then("merged", exact_log2(section.trellis.states))
        self._POSTERIOR = self._MERGED.then("posterior")
        self._RESULT = self._POSTERIOR.then("result")
        self.latency = self._RESULT - self._TERMS
        super().__init__(
            {
                "alpha": In(state_costs(section)),
                "gamma_plus_beta": In(edge_costs(section)),
                "llrs": In(step["llrs"].shape),
                "result": Out(soft_output_layout(section, step, extrinsics)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        section = self._section
        totals = []
        for edge, source in enumerate(section.trellis.source.tolist()):
            total = wrapped(section, self.alpha[source] + self.gamma_plus_beta[edge])
            totals.append(registered(m, total, f"edge_{edge}_total"))
        # Edges with the same label, a pattern, are merged once for all bits.
        patterns = [
            min_star_tree(m, section, [totals[edge] for edge in edges], f"pattern_{pattern}")
            for pattern, edges in enumerate(section.tables.pattern_edges.tolist())
        ]

        for bit, output in enumerate(self.result.extrinsics):
            if_zero = self._cost_of_value(m, patterns, bit, 0)
            if_one = self._cost_of_value(m, patterns, bit, 1)
            difference = wrapped(section, if_one - if_zero).as_signed()
            posterior = registered(m, difference, f"bit_{bit}_posterior")
            llr = carried(m, self.llrs[str(bit)], f"bit_{bit}_llr", self._TERMS, self._POSTERIOR)
            extrinsic = wrapped(section, posterior - llr)
            m.d.comb += output.eq(registered(m, extrinsic, f"bit_{bit}_extrinsic"))
            if bit == 0:
                m.d.comb += self.result.bit.eq(registered(m, posterior[-1], "decision"))
            if bit == 0 and len(self.result.edge_costs):
                self._edge_costs(m, totals, min_star(m, section, if_zero, if_one, "all_edges"))
        return m

    def _cost_of_value(self, m: Module, patterns: list[Value], bit: int, value: int) -> Value:
        numbers = self._section.tables.bit_patterns[bit, value].tolist()
        costs = [patterns[number] for number in numbers]
        return min_star_tree(m, self._section, costs, f"bit_{bit}_is_{value}")

    def _edge_costs(self, m: Module, totals: list[Value], all_merged: Value) -> None:
        normalizer = registered(m, all_merged, "normalizer")
        for edge, output in enumerate(self.result.edge_costs):
            total = carried(m, totals[edge], f"edge_{edge}_total", self._TOTALS, self._POSTERIOR)
            cost = wrapped(self._section, total - normalizer)
            m.d.comb += output.eq(registered(m, cost, f"edge_{edge}_cost"))
