"""The branch metric unit: what each combination of code bits costs in one trellis step."""

from typing import Any

from amaranth import Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from ...model.viterbi.acs import edge_labels
from ...model.viterbi.params import AcsParams
from ..blocks.stages import registered
from ..blocks.tables import lookup
from .soft_values import soft_layout

# The cost of each label of some of the code bits. None is a cost that is always zero.
_Costs = list[Value | None]


class BranchMetricUnit(wiring.Component):
    """``metrics[label]`` is the sum of the soft values of the code bits that are 1 in ``label``.

    A label is an edge's code bits as a number, output 0 lowest. In a folded array a unit meets
    other edges in each phase. The code is linear, so from phase 0 to another the same code bits
    flip on all edges. They are flipped here, and each unit stays wired to its labels of phase 0.

    Parameters
    ----------
    params : AcsParams

    Members
    -------
    soft : In(soft_layout)
    phase : In(range(clocks_per_step))
    metrics : Out(ArrayLayout(signed, 2**outputs))
        ``latency`` clocks later, a set each clock. They are wide enough never to overflow. In
        the parallel form ``metrics[0]`` is the constant 0, so its edges need no adder.

    Nothing here needs a reset.
    """

    soft: Any
    phase: Signal
    metrics: Any

    def __init__(self, params: AcsParams) -> None:
        self._params = params
        self._is_folded = params.clocks_per_step > 1
        outputs = params.convolutional.outputs
        adder_levels = ceil_log2(outputs)
        self.latency = int(self._is_folded) + adder_levels
        metric = signed(params.soft.width + adder_levels)
        super().__init__(
            {
                "soft": In(soft_layout(params)),
                "phase": In(range(params.clocks_per_step)),
                "metrics": Out(data.ArrayLayout(metric, 1 << outputs)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        groups = [self._costs_of_one_bit(m, output) for output in range(len(self.soft))]
        group_bits = 1
        while len(groups) > 1:
            group_bits *= 2
            if len(groups) % 2:
                groups.append([None])  # a group of no bits, as a partner for the odd one
            joined = []
            for number, (low, high) in enumerate(zip(groups[::2], groups[1::2], strict=True)):
                first = number * group_bits
                sums = [_sum(low_cost, high_cost) for high_cost in high for low_cost in low]
                joined.append(_registered(m, sums, f"bits_{first}_to_{first + group_bits - 1}"))
            groups = joined
        for metric, cost in zip(self.metrics, groups[0], strict=True):
            m.d.comb += metric.eq(0 if cost is None else cost)
        return m

    def _costs_of_one_bit(self, m: Module, output: int) -> _Costs:
        value = self.soft[output]
        costs: _Costs = [None, value]
        if not self._is_folded:
            return costs
        labels = edge_labels(self._params)[:, 0]
        unit_0_labels = labels[: len(labels) // 2 : self._params.lanes // 2]  # by phase
        flips = (unit_0_labels ^ unit_0_labels[0]) >> output & 1
        if flips.any():
            flipped = lookup(m, self.phase, flips, f"bit_{output}_flipped")
            costs = [Mux(flipped, value, 0), Mux(flipped, 0, value)]
        return _registered(m, costs, f"bit_{output}")


def _sum(a: Value | None, b: Value | None) -> Value | None:
    if a is None:
        return b
    return a if b is None else a + b


def _registered(m: Module, costs: _Costs, name: str) -> _Costs:
    return [
        None if cost is None else registered(m, cost, f"{name}_cost_of_{label}")
        for label, cost in enumerate(costs)
    ]
