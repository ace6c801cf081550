"""The matched filter of any design, a symbol at a time."""

from typing import Any

from amaranth import Const, Module, Mux, Shape, Signal, Value, signed, unsigned
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from ...model.codes.llr import NOISE_EXPONENT
from ...model.spacetime.params import BlockParams
from ..arithmetic.fixed import shape_of
from ..blocks.stages import Stage, adder_tree, carried, delayed
from ..stream import payload
from .block_counter import BlockCounter
from .correlator import Correlator, slot_groups

BLOCK = Stage("block")  # on the input stream
ANTENNA = BLOCK.then("antenna")  # the receive antennas of this step
TERMS = ANTENNA.then("terms", Correlator.latency)


def _summing_stages(params: BlockParams) -> tuple[Stage, Stage]:
    """The sum of one step's terms, and the running sum over steps."""
    terms = len(slot_groups(params.design)) * params.rx_lanes
    step_sum = TERMS.then("step_sum", ceil_log2(terms))
    return step_sum, step_sum.then("total")


class MatchedFilter(wiring.Component):
    """Sums the terms of ``rx_lanes`` :class:`Correlator` blocks over all receive antennas.

    Without noise, an orthogonal design gives ``z = power * symbol``. A symbol takes
    ``clocks_per_symbol`` steps, and each step the next ``rx_lanes`` antennas.

    Parameters
    ----------
    params : BlockParams
    with_power : bool
        Whether ``o.channel`` has ``power``.
    coupled_slot : int or None
        Unless None, ``o.channel`` has ``coupling``: the correlation of each symbol's gains in the
        first slot and in this one, summed over the block.

    Members
    -------
    i : In(stream)
        A block. It is read where the stream holds it and accepted on its last clock, which saves a
        copy.
    may_start : In(1)
        A block that is offered may begin in this clock.
    starts : Out(1)
        One does.
    o.z : Out(ArrayLayout(params.matched, rails))
        Whole when ``o.symbol_done`` is high, ``latency_for(params)`` clocks after the symbol's
        last step.
    o.channel : Out(StructLayout)
        The block's ``power``, ``coupling`` and ``noise_exponent``, when ``o.block_done`` is high.
        The first two have twice the fraction bits of a gain.

    All sums are exact. Reset abandons the blocks under way.
    """

    i: Any
    may_start: Signal
    starts: Signal
    o: Any

    def __init__(self, params: BlockParams, *, with_power: bool, coupled_slot: int | None) -> None:
        self.params = params
        self._with_power = with_power
        self._coupled_slot = coupled_slot
        self._step_sum, self._total = _summing_stages(params)
        self._squares_width = 2 * params.gain_width - 2 + (2 * params.tx * params.rx).bit_length()
        self._repeats_shift = ceil_log2(params.design.repeats)
        channel = {"noise_exponent": shape_of(NOISE_EXPONENT)}
        if with_power:
            channel["power"] = unsigned(self._squares_width + self._repeats_shift)
        if coupled_slot is not None:
            channel["coupling"] = signed(self._squares_width + 1)
        filtered = {
            "z": Out(data.ArrayLayout(shape_of(params.matched), params.constellation.rails)),
            "channel": Out(data.StructLayout(channel)),
            "symbol_done": Out(1),
            "block_done": Out(1),
        }
        super().__init__(
            {
                "i": In(stream.Signature(payload(params.ports.i))),
                "may_start": In(1),
                "starts": Out(1),
                "o": Out(wiring.Signature(filtered)),
            }
        )

    @staticmethod
    def latency_for(params: BlockParams) -> int:
        _, total = _summing_stages(params)
        return total - BLOCK

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        p = self.params
        m.submodules.counter = counter = BlockCounter(p)
        position = counter.position
        m.d.comb += counter.start.eq(self.i.valid & self.may_start)
        m.d.comb += self.starts.eq(counter.start & ~counter.busy)
        m.d.comb += self.i.ready.eq(counter.at_end if p.block_clocks > 1 else self.may_start)
        lanes = self._correlators(m, position)

        first_step = Const(1)
        if p.clocks_per_symbol > 1:
            first_step = carried(m, position.step == 0, "first_step", BLOCK, self._step_sum)
        for rail, z in enumerate(self.o.z):
            terms = [term for lane in lanes for term in lane.z_terms[rail]]
            m.d.comb += z.eq(self._summed(m, terms, first_step, z.shape(), f"z_rail{rail}"))

        channel = self.o.channel
        first_clock = carried(m, ~counter.busy, "first_clock", BLOCK, self._step_sum)
        if self._with_power:
            terms = [lane.power_term for lane in lanes]
            squares = self._summed(m, terms, first_clock, unsigned(self._squares_width), "power")
            m.d.comb += channel.power.eq(squares.shift_left(self._repeats_shift))
        if self._coupled_slot is not None:
            terms = [lane.coupling_term for lane in lanes]
            coupling = self._summed(m, terms, first_clock, channel.coupling.shape(), "coupling")
            m.d.comb += channel.coupling.eq(coupling)

        exponent = carried(m, self.i.payload.noise_exponent, "noise_exponent", BLOCK, self._total)
        symbol_done = carried(
            m, position.symbol_done, "symbol_done", BLOCK, self._total, reset=True
        )
        block_done = carried(m, position.block_done, "block_done", BLOCK, self._total, reset=True)
        m.d.comb += channel.noise_exponent.eq(exponent)
        m.d.comb += self.o.symbol_done.eq(symbol_done)
        m.d.comb += self.o.block_done.eq(block_done)
        return m

    def _correlators(self, m: Module, position: Any) -> list[Correlator]:
        p = self.params
        block = self.i.payload
        symbol = carried(m, position.symbol, "symbol", BLOCK, ANTENNA)
        lanes = []
        for lane in range(p.rx_lanes):
            correlator = Correlator(p, with_power=self._with_power, coupled_slot=self._coupled_slot)
            m.submodules[f"correlator_{lane}"] = correlator
            samples = self._of_antenna(m, block.samples.as_value(), "samples", lane, position.step)
            gains = self._of_antenna(m, block.gains.as_value(), "gains", lane, position.step)
            m.d.comb += correlator.samples.eq(samples)
            m.d.comb += correlator.gains.eq(gains)
            m.d.comb += correlator.symbol.eq(symbol)
            lanes.append(correlator)
        return lanes

    def _of_antenna(self, m: Module, words: Value, name: str, lane: int, step: Value) -> Value:
        """At ``ANTENNA``: the words of the antenna that ``lane`` serves; zeros past the last."""
        p = self.params
        width = len(words) // p.rx
        chosen = Signal(width, name=f"lane{lane}_{name}", reset_less=True)
        m.d.sync += chosen.eq(0)
        with m.Switch(step):
            for its_step, antenna in enumerate(range(lane, p.rx, p.rx_lanes)):
                with m.Case(its_step):
                    m.d.sync += chosen.eq(words.word_select(antenna, width))
        return chosen

    def _summed(
        self, m: Module, terms: list[Signal], restart: Value, shape: Shape, name: str
    ) -> Value:
        """The running sum of ``terms``, which come at ``TERMS``."""
        tree = adder_tree(m, terms, f"{name}_terms")
        # A tree of fewer terms than those of `z` is ready early.
        early = self._step_sum - TERMS - ceil_log2(len(terms))
        step_sum = delayed(m, tree, f"{name}_step_sum", early)
        total = Signal(shape, name=f"{name}_total", reset_less=True)
        m.d.sync += total.eq(Mux(restart, 0, total) + step_sum)
        return total
