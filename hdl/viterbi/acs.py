"""The add-compare-select array, on ``lanes`` units, and the ``acs`` core around it.

The loop's one register holds the candidates, after the adders: branch costs then have a whole
clock to cross the array. The all-zero label costs nothing, so in the parallel form its edges have
no adder. A folded array visits the states in order, and delay lines with switches between them
bring each new metric round to the clock and the unit that need it, with no addressed memory.
"""

from collections.abc import Sequence
from typing import Any

from amaranth import Cat, Const, EnableInserter, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from ...model.viterbi.acs import edge_labels
from ...model.viterbi.params import AcsParams
from ..arithmetic.fixed import shape_of
from ..pipeline import delayed, register_line
from ..stream import Core
from .tables import lookup

Costs = list[Value | None]  # by label; None is zero


def soft_layout(params: AcsParams) -> data.ArrayLayout:
    return data.ArrayLayout(shape_of(params.soft), params.convolutional.outputs)


def signed_soft(params: AcsParams, port: Any) -> list[Value]:
    """The values of a ``soft`` field. A hard bit becomes ±1."""
    return [Cat(Const(1), x).as_signed() if params.soft_bits == 1 else x for x in port]


class AcsArray(wiring.Component):
    """Takes a step on ``start``, which must wait for ``ready``; never stalls.

    With ``done``, ``latency`` clocks later, come that step's results and its ``tag`` as ``tagged``.
    The decisions of a ``forced`` step are not those taken, which are all 0.
    """

    start: Signal
    ready: Signal
    soft: Any
    forced: Signal
    tag: Any
    done: Signal
    tagged: Any
    decisions: Signal
    metrics: Any

    def __init__(self, params: AcsParams, tag: Any) -> None:
        self.params, code = params, params.convolutional
        folded = params.clocks_per_step > 1
        self.latency = 2 + folded + ceil_log2(code.outputs) + params.clocks_per_step
        metrics = data.ArrayLayout(shape_of(params.metric), code.states)
        super().__init__(
            {"start": In(1), "ready": Out(1), "soft": In(soft_layout(params)), "forced": In(1)}
            | {"tag": In(tag), "done": Out(1), "tagged": Out(tag)}
            | {"decisions": Out(code.states), "metrics": Out(metrics)}
        )
        # For proofs: the two paths into the state that each unit is deciding.
        self.candidates = [
            [Signal(shape_of(params.metric), name=f"path{lane}_{edge}") for edge in range(2)]
            for lane in range(params.lanes)
        ]

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        phases = self.params.clocks_per_step
        soft, forced, tag = (
            Signal.like(x, reset_less=True) for x in (self.soft, self.forced, self.tag)
        )
        active, phase = Signal(), Signal(range(phases))
        m.d.comb += self.ready.eq(~active | phase.all())
        with m.If(active):
            m.d.sync += phase.eq(phase + 1)
        with m.If(self.ready):
            m.d.sync += [active.eq(self.start), soft.eq(self.soft)]
            m.d.sync += [forced.eq(self.forced), tag.eq(self.tag)]

        costs, clocks = self._branch_costs(m, list(soft), phase)
        advance = delayed(m, active, clocks, reset=True)
        # Both belong to the candidates, so they wait with them.
        forcing, deciding = Signal(), Signal(range(phases), init=phases - 1)
        forced = delayed(m, forced, clocks)
        with m.If(advance):
            m.d.sync += [forcing.eq(forced), deciding.eq(deciding + 1)]

        decisions = [(odd - even)[len(odd) - 1] for even, odd in self.candidates]
        survivors = []
        for decision, (even, odd) in zip(decisions, self.candidates, strict=True):
            survivors.append(Signal(even.shape(), name="survivor"))
            m.d.comb += survivors[-1].eq(Mux(decision & ~forcing, odd, even))
        self._add(m, _reordered(m, survivors, deciding, advance), costs, advance)

        fresh = delayed(m, advance, reset=True)
        m.d.comb += [
            self.decisions.eq(_collected(m, decisions, phases, fresh)),
            self.metrics.eq(_collected(m, survivors, phases, fresh)),
            self.done.eq(delayed(m, fresh & deciding.all(), reset=True)),
            self.tagged.eq(delayed(m, tag, clocks + 2)),
        ]
        return m

    def _branch_costs(self, m: Module, soft: list[Value], phase: Value) -> tuple[Costs, int]:
        """Costs by the labels of phase 0, and their delay. A phase flips all labels alike."""
        labels = edge_labels(self.params)[:, 0]
        flips = labels[: len(labels) // 2 : self.params.lanes // 2] ^ labels[0]
        folded = len(phase) > 0
        tables: list[Costs] = []
        for j, value in enumerate(soft):
            flip = lookup(m, phase, flips >> j & 1)
            terms = [Mux(flip, value, 0), Mux(flip, 0, value)] if (flips >> j & 1).any() else None
            tables.append([_later(m, term, folded) for term in terms or [None, value]])
        while len(tables) > 1:
            pairs = zip(tables[::2], [*tables[1::2], [None]], strict=False)
            tables = [[_later(m, _sum(a, b)) for b in high for a in low] for low, high in pairs]
        return tables[0], folded + ceil_log2(len(soft))

    def _add(self, m: Module, metrics: Sequence[Value], costs: Costs, advance: Value) -> None:
        labels, half = edge_labels(self.params), self.params.lanes // 2
        with m.If(advance):
            for lane, paths in enumerate(self.candidates):
                newest, butterfly = divmod(lane, half)
                state = newest * len(labels) // 2 + butterfly
                for edge, path in enumerate(paths):
                    source, cost = metrics[2 * butterfly + edge], costs[labels[state, edge]]
                    m.d.sync += path.eq(source if cost is None else source + cost)


def _sum(a: Value | None, b: Value | None) -> Value | None:
    return b if a is None else a if b is None else a + b


def _later(m: Module, cost: Value | None, clocks: int = 1) -> Value | None:
    return None if cost is None else delayed(m, cost, clocks)


def _reordered(m: Module, survivors: list[Signal], phase: Value, advance: Value) -> list[Value]:
    """The perfect shuffle in time: each stage trades one bit of the phase for the top lane bit."""
    half, width = len(survivors) // 2, len(survivors[0])
    upper, lower = Cat(survivors[:half]), Cat(survivors[half:])
    for bit in reversed(range(len(phase))):
        lower = register_line(m, lower, 1 << bit, advance)
        upper, lower = (
            register_line(m, Mux(phase[bit], lower, upper), 1 << bit, advance),
            Mux(phase[bit], upper, lower),
        )
    if not len(phase):
        return list(survivors)
    ordered = Signal(2 * half * width)
    m.d.comb += ordered.eq(Cat(upper, lower))
    return [ordered.word_select(lane, width).as_signed() for lane in range(2 * half)]


def _collected(m: Module, results: Sequence[Value], phases: int, fresh: Value) -> Value:
    """One result for each state, from the units' results over all phases."""
    half = len(results) // 2
    registers = []
    for part in (Cat(results[:half]), Cat(results[half:])):
        register = Signal(len(part) * phases, name="collected", reset_less=True)
        with m.If(fresh | (phases == 1)):
            m.d.sync += register.eq(Cat(register[len(part) :], part))
        registers.append(register)
    return Cat(registers)


class Acs(Core):
    """The array between streams. A stalled output stops all of it."""

    def __init__(self, params: AcsParams) -> None:
        self.params = params
        self.array = AcsArray(params, 1)
        self.latency = self.array.latency
        super().__init__(params.ports)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        array, i, o = self.array, self.i.payload, self.o.payload
        running = ~self.o.valid | self.o.ready
        m.submodules.array = EnableInserter(running)(array)
        to_force = Signal(self.params.convolutional.memory - 1)  # a one for each step
        forced = i.first | to_force[0]
        with m.If(self.i.valid & self.i.ready):
            m.d.sync += to_force.eq(Mux(i.first, -1, to_force >> 1))
        m.d.comb += [
            self.i.ready.eq(running & array.ready),
            array.start.eq(self.i.valid),
            array.soft.eq(Cat(signed_soft(self.params, i.soft))),
            array.forced.eq(forced),
            array.tag.eq(forced),
            self.o.valid.eq(array.done),
            o.metrics.eq(array.metrics),
            o.decisions.eq(Mux(array.tagged, 0, array.decisions)),
        ]
        return m
