"""The branch metrics, gamma: what each edge of one trellis step costs."""

from collections.abc import Sequence
from typing import Any

from amaranth import Const, Module, Shape, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from ...model.bcjr.section import Section
from ..blocks.stages import adder_tree, delayed
from .costs import edge_costs


def step_layout(llrs: Sequence[Shape], distance_width: int = 0, edges: int = 0) -> Any:
    """What a step's gammas are made of.

    ``llrs`` has a field for each bit of an edge's label, by its number: their widths differ. Only
    an equalizer has ``distances``, one for each edge.
    """
    return data.StructLayout(
        {
            "llrs": data.StructLayout({str(bit): shape for bit, shape in enumerate(llrs)}),
            "distances": data.ArrayLayout(distance_width, edges),
        }
    )


class GammaUnit(wiring.Component):
    """``gamma(e)`` is the distance of edge ``e``, plus the LLRs of its label's bits that are 1.

    Parameters
    ----------
    section : Section
    step : step_layout

    Members
    -------
    step : In(step)
    gammas : Out(edge_costs)
        ``latency`` clocks later, a set each clock. They cannot overflow.

    Nothing here needs a reset.
    """

    step: Any
    gammas: Any

    def __init__(self, section: Section, step: Any) -> None:
        self._section = section
        self._has_distances = step["distances"].shape.length > 0
        most_terms = section.labels.shape[1] + self._has_distances
        self.latency = ceil_log2(most_terms)
        super().__init__(
            {
                "step": In(step),
                "gammas": Out(edge_costs(section)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        sums: dict[str, Value] = {}  # by name: edges with the same terms share their adders
        for edge, label in enumerate(self._section.labels.tolist()):
            terms = [self.step.llrs[str(number)] for number, bit in enumerate(label) if bit]
            name = "gamma_of_" + "".join(map(str, label))
            if self._has_distances:
                terms.append(self.step.distances[edge])
                name = f"gamma_of_edge_{edge}"
            if name not in sums:
                sums[name] = self._sum(m, terms, name)
            m.d.comb += self.gammas[edge].eq(sums[name])
        return m

    def _sum(self, m: Module, terms: list[Value], name: str) -> Value:
        if not terms:
            return Const(0)
        return delayed(m, adder_tree(m, terms, name), name, self.latency - ceil_log2(len(terms)))
