"""Costs, the negative logarithms of probabilities, and how two of them are merged.

They wrap in ``Section.metric_width`` bits and are never rescaled. That width is such that the
wrapped difference of any two that are compared has the true sign.
"""

from collections.abc import Sequence

from amaranth import Cat, Const, Module, Mux, Value
from amaranth.lib import data
from amaranth.utils import ceil_log2

from ...model.bcjr.section import Section
from ..blocks.stages import registered, wire
from ..blocks.tables import lookup


def state_costs(section: Section) -> data.ArrayLayout:
    return data.ArrayLayout(section.metric_width, section.trellis.states)


def edge_costs(section: Section) -> data.ArrayLayout:
    """Edges ``2 s`` and ``2 s + 1`` leave state ``s``."""
    return data.ArrayLayout(section.metric_width, section.trellis.edges)


def boundary(section: Section, *, known: bool) -> Value:
    """The :func:`state_costs` at an end of a frame: all equal, or if ``known``, favouring 0."""
    return Cat(Const(cost, section.metric_width) for cost in section.boundary(known).tolist())


def wrapped(section: Section, cost: Value) -> Value:
    return cost[: section.metric_width]


def min_star(m: Module, section: Section, a: Value, b: Value, name: str) -> Value:
    """``min(a, b)``, and for log-MAP less ``ln(1 + exp(-|a - b|))``. It takes no clock."""
    difference = wire(m, wrapped(section, a - b), f"{name}_difference")
    merged = Mux(difference[-1], a, b)
    if section.correction:
        merged -= _correction(m, section.correction, difference, f"{name}_correction")
    return wire(m, wrapped(section, merged), f"{name}_merged")


def _correction(m: Module, table: Sequence[int], difference: Value, name: str) -> Value:
    """``table[|difference|]``, or 0 beyond it. A table over both signs saves a negation."""
    magnitude_bits = ceil_log2(len(table))
    half = 1 << magnitude_bits
    magnitudes = [*range(half), *range(half, 0, -1)]  # in two's complement order
    entries = [table[magnitude] if magnitude < len(table) else 0 for magnitude in magnitudes]
    sign_bits = difference[magnitude_bits:]
    is_small = sign_bits.all() | ~sign_bits.any()
    return Mux(is_small, lookup(m, difference[: magnitude_bits + 1], entries, name), 0)


def min_star_tree(m: Module, section: Section, costs: Sequence[Value], name: str) -> Value:
    """A power of two of ``costs`` merged, ``log2(len(costs))`` clocks later.

    Neighbours merge first, as in the model: with a correction, the order matters.
    ``name_4_to_7`` is the register that holds those four merged.
    """
    span = 1
    while len(costs) > 1:
        span *= 2
        merged = []
        for pair, (a, b) in enumerate(zip(costs[::2], costs[1::2], strict=True)):
            node = f"{name}_{pair * span}_to_{(pair + 1) * span - 1}"
            merged.append(registered(m, min_star(m, section, a, b, node), node))
        costs = merged
    return costs[0]
