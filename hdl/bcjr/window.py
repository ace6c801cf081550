"""The soft-in, soft-out unit that both ``bcjr`` and ``turbo`` are built around."""

from collections.abc import Sequence
from typing import Any

from amaranth import Elaboratable, Module, Shape, Signal, Value, signed
from amaranth.lib import data
from amaranth.utils import exact_log2

from ...model.bcjr.section import Section
from ..memories import READ_LATENCY, Ram
from ..pipeline import delayed
from .recursion import (
    backward_recursion,
    edge_gammas,
    forward_step,
    gamma_latency,
    merge,
    merge_tree,
    state_costs,
)


def step_layout(llrs: Sequence[Shape], distance_width: int = 0, edges: int = 0) -> Any:
    """What a step's costs are made of: an LLR for each label, and perhaps a distance an edge."""
    return data.StructLayout(
        {
            "llrs": data.StructLayout({str(bit): shape for bit, shape in enumerate(llrs)}),
            "distances": data.ArrayLayout(distance_width, edges),
        }
    )


class WindowDecoder(Elaboratable):
    """Runs forward through each window as it arrives, and then backward. It never stalls.

    A window has at most ``window`` steps, and ``closes`` no sooner after the one before than that
    one was long. Its results come last step first, each with the ``tag`` that its step came with.

    Members
    -------
    valid, step, tag, closes
        A step, and whether it is the window's last.
    restart, alpha_start
        With ``restart``, the next step starts from ``alpha_start``. That is taken
        ``alpha_latency`` clocks later, in the clock in which it replaces ``alpha``.
    beta_start
        The betas at the window's end, taken ``beta_latency`` clocks after ``closes``.
    finished, beta
        The betas at the window's start.
    o_valid, o_tag, o_opens, o_bit, o_extrinsics, o_edge_costs
        A step's results; whether it is the window's first; the decision on label 0; the first
        ``wanted`` labels' posteriors less their LLRs; and with distances, the edges' negative log
        posteriors.
    """

    step: Any
    tag: Any
    o_tag: Any

    def __init__(self, section: Section, window: int, step: Any, tag: Any, wanted: int) -> None:
        self._section, self._depth = section, 4 * window
        self.valid, self.closes, self.restart = Signal(), Signal(), Signal()
        self.step, self.tag = Signal(step), Signal(tag)
        self.alpha_start, self.beta_start, self.beta = (
            Signal(state_costs(section)) for _ in range(3)
        )
        self.alpha = Signal(state_costs(section), reset_less=True)
        self.finished, self.o_valid, self.o_opens, self.o_bit = (Signal() for _ in range(4))
        self.o_tag = Signal(tag)
        cost = signed(section.metric_width)
        self.o_extrinsics = [Signal(cost, reset_less=True) for _ in range(wanted)]
        self.o_edge_costs = [Signal(cost) for _ in range(len(self.step.distances))]
        self.alpha_latency = gamma_latency(section, self.step)
        self.beta_latency = READ_LATENCY + self.alpha_latency

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        section, gamma_clocks = self._section, self.alpha_latency
        writing, reading, running, opens = self._pointers(m)

        steps, alphas = (Ram(m, each.shape(), self._depth) for each in (self.step, self.alpha))
        steps.write(writing, self.step, self.valid)
        advance = delayed(m, self.valid, gamma_clocks, reset=True)
        alphas.write(delayed(m, writing, gamma_clocks), self.alpha, advance)
        later = forward_step(m, section, self.alpha, edge_gammas(m, section, self.step))
        with m.If(delayed(m, self.restart, gamma_clocks)):
            m.d.sync += self.alpha.eq(self.alpha_start)
        with m.Elif(advance):
            m.d.sync += self.alpha.eq(later)

        # From here on, clocks count from when a step's address is `reading`.
        step = steps.read(reading)
        load = delayed(m, self.closes, self.beta_latency)
        gammas = edge_gammas(m, section, step)
        flows, beta = backward_recursion(m, section, gammas, load, self.beta_start.as_value())
        flows_at = READ_LATENCY + gamma_clocks + 1
        alpha = alphas.read(delayed(m, reading, flows_at - READ_LATENCY))
        totals = [
            delayed(m, (alpha[source] + flow)[: section.metric_width])
            for source, flow in zip(section.trellis.source.tolist(), flows, strict=True)
        ]
        sides_at = flows_at + 1 + exact_log2(section.trellis.states)
        self._soft_outputs(m, totals, delayed(m, step.llrs, sides_at + 1 - READ_LATENCY))
        done_at = sides_at + 2
        m.d.comb += [
            self.beta.eq(beta),
            self.finished.eq(delayed(m, running & opens, flows_at, reset=True)),
            self.o_valid.eq(delayed(m, running, done_at, reset=True)),
            self.o_opens.eq(delayed(m, opens, done_at)),
        ]
        if len(Value.cast(self.tag)):
            tags = Ram(m, self.tag.shape(), self._depth)
            tags.write(writing, self.tag, self.valid)
            m.d.comb += self.o_tag.eq(tags.read(delayed(m, reading, done_at - READ_LATENCY)))
        return m

    def _pointers(self, m: Module) -> tuple[Value, Value, Value, Value]:
        """The ring's addresses; whether a step is being read; and whether it opens its window."""
        writing, reading, bottom, next_bottom = (Signal(range(self._depth)) for _ in range(4))
        running, opens = Signal(), reading == bottom
        with m.If(self.valid):
            m.d.sync += writing.eq(writing + 1)
        m.d.sync += [reading.eq(reading - 1), running.eq(running & ~opens)]
        with m.If(self.closes):
            m.d.sync += [reading.eq(writing), running.eq(1)]
            m.d.sync += [bottom.eq(next_bottom), next_bottom.eq(writing + 1)]
        return writing, reading, running, opens

    def _soft_outputs(self, m: Module, totals: Sequence[Value], llrs: Any) -> None:
        section, tables = self._section, self._section.tables
        width, levels = section.metric_width, exact_log2(section.trellis.states)
        merged = [
            merge_tree(m, section, [totals[edge] for edge in edges])
            for edges in tables.pattern_edges.tolist()
        ]
        for bit, extrinsic in enumerate(self.o_extrinsics):
            zero, one = (
                merge_tree(m, section, [merged[pattern] for pattern in patterns])
                for patterns in tables.bit_patterns[bit].tolist()
            )
            posterior = delayed(m, (one - zero)[:width].as_signed())
            m.d.sync += extrinsic.eq(posterior - llrs[str(bit)])
            if bit == 0:
                m.d.comb += self.o_bit.eq(delayed(m, posterior[-1]))
            if bit == 0 and self.o_edge_costs:
                whole = delayed(m, merge(m, section, zero, one))
                for cost, total in zip(self.o_edge_costs, totals, strict=True):
                    m.d.comb += cost.eq(delayed(m, delayed(m, total, levels + 1) - whole))
