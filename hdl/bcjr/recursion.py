"""Costs that wrap: making them, merging them, and the recursion over a trellis section."""

from collections.abc import Sequence
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data
from amaranth.utils import ceil_log2

from ...model.bcjr.section import Section
from ..pipeline import adder_tree, delayed


def state_costs(section: Section) -> data.ArrayLayout:
    return data.ArrayLayout(section.metric_width, section.trellis.states)


def boundary(section: Section, known: bool) -> Value:
    """``Section.boundary`` as the bits of :func:`state_costs`."""
    return Cat(Const(cost, section.metric_width) for cost in section.boundary(known).tolist())


def gamma_latency(section: Section, step: Any) -> int:
    return ceil_log2(section.labels.shape[1] + bool(len(step.distances)))


def edge_gammas(m: Module, section: Section, step: Any) -> list[Value]:
    """Each edge's cost, :func:`gamma_latency` clocks after ``step``'s LLRs and distances."""
    latency = gamma_latency(section, step)
    sums: dict[tuple[int, ...], Value] = {}
    gammas = []
    for edge, labels in enumerate(section.labels.tolist()):
        key = (*labels, edge) if len(step.distances) else tuple(labels)
        if key not in sums:
            terms = [step.llrs[str(bit)] for bit, label in enumerate(labels) if label]
            terms += [step.distances[edge]] if len(step.distances) else []
            spare = latency - ceil_log2(len(terms))
            sums[key] = delayed(m, adder_tree(m, terms), spare) if terms else Const(0)
        gammas.append(sums[key])
    return gammas


def wired(m: Module, value: Value, width: int) -> Signal:
    """The low ``width`` bits, under a name so that they are elaborated once."""
    wire = Signal(width, name="cost")
    m.d.comb += wire.eq(value)
    return wire


def merge(m: Module, section: Section, a: Value, b: Value) -> Value:
    """The smaller of two wrapping costs, less log-MAP's correction where there is one."""
    width = section.metric_width
    gap = wired(m, a - b, width)
    smaller = Mux(gap[-1], a, b)
    return wired(m, smaller - _correction(section, gap) if section.correction else smaller, width)


def _correction(section: Section, gap: Value) -> Value:
    table = section.correction
    bits = ceil_log2(len(table)) + 1
    half = 1 << (bits - 1)
    sizes = [*range(half), *range(half, 0, -1)]
    values = [table[size] if size < len(table) else 0 for size in sizes]
    columns = (
        Const(sum((value >> bit & 1) << index for index, value in enumerate(values)), 2 * half)
        for bit in range(table[0].bit_length())
    )
    near = gap[bits - 1 :].all() | ~gap[bits - 1 :].any()
    return Mux(near, Cat(column.bit_select(gap[:bits], 1) for column in columns), 0)


def merge_tree(m: Module, section: Section, costs: Sequence[Value]) -> Value:
    """A power of two of ``costs`` merged, neighbours first, in a clock for each level."""
    while len(costs) > 1:
        pairs = zip(costs[::2], costs[1::2], strict=True)
        costs = [delayed(m, merge(m, section, a, b)) for a, b in pairs]
    return costs[0]


def forward_step(m: Module, section: Section, alpha: Any, gammas: Sequence[Value]) -> Value:
    """The alphas after a step."""
    sources, width = section.trellis.source.tolist(), section.metric_width
    flows = [wired(m, alpha[s] + gamma, width) for s, gamma in zip(sources, gammas, strict=True)]
    return Cat(merge(m, section, flows[a], flows[b]) for a, b in section.trellis.incoming.tolist())


def backward_recursion(
    m: Module, section: Section, gammas: Sequence[Value], load: Value, start: Value
) -> tuple[list[Value], Value]:
    """Takes a step every clock; ``start`` is taken on ``load``, the clock before the first.

    Gives, a clock after each step, every edge's gamma plus beta, and the betas before the step.
    A run can thus be loaded during the last step of the one before.
    """
    targets, width = section.trellis.target.tolist(), section.metric_width
    beta = Signal(state_costs(section), reset_less=True)
    flows = [wired(m, beta[t] + gamma, width) for t, gamma in zip(targets, gammas, strict=True)]
    earlier = Cat(merge(m, section, a, b) for a, b in zip(flows[::2], flows[1::2], strict=True))
    m.d.sync += beta.eq(Mux(load, start, earlier))
    return [delayed(m, flow) for flow in flows], delayed(m, earlier)
