"""The matched filter, on as few multipliers as the clocks of a tick allow."""

from typing import Any

from amaranth import Const, Module, Mux, Signal, Value, signed
from amaranth.utils import ceil_log2

from ...model.arithmetic.whole import ceil_div
from ...model.demodulator.baseband import FILTER_SHIFT, FILTERED, TAP, WIDE
from ...model.demodulator.params import DemodulatorParams
from ...model.demodulator.pulses import matched_taps
from ..arithmetic.fixed import round_floor, saturate
from ..blocks.stages import Stage, adder_tree, carried, registered
from ..blocks.tables import lookup, pick
from .rail import RailBlock

SAMPLE = Stage("sample")
WINDOW = SAMPLE.then("arrived").then("window")
PICKED = WINDOW.then("picked")
PRODUCT = PICKED.then("pair").then("product")


class MatchedFilter(RailBlock):
    """A symmetric FIR filter that gives a tick for every ``filter_decimation`` samples.

    The two samples that share a tap are added first. Each of ``lanes`` multipliers then takes one
    such pair a clock, for ``turns`` clocks, while the window stands still.

    The members are a :class:`RailBlock`'s, from ``WIDE`` to ``FILTERED``. The sum is exact, then
    rounded down and saturated. Ticks must be ``clocks_per_tick`` apart. Reset clears the window.
    """

    def __init__(self, params: DemodulatorParams) -> None:
        self._taps = TAP.quantize(matched_taps(params)).tolist()
        self._decimation, self._centre = params.filter_decimation, params.filter_reach
        self.lanes = ceil_div(self._centre + 1, params.clocks_per_tick)
        self.turns = ceil_div(self._centre + 1, self.lanes)
        self._lane_sum = PRODUCT.then("lane_sum", ceil_log2(self.lanes))
        self._clipped = self._lane_sum.then("total").then("clipped")
        self.latency = self._clipped - SAMPLE + self.turns - 1
        super().__init__(WIDE.width, FILTERED.width)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        window, moves = self._window(m)
        turn = Signal(range(self.turns))
        first_turn = registered(m, moves, "first_turn", reset=True)
        last_turn = turn == self.turns - 1
        with m.If(first_turn | turn.any()):
            m.d.sync += turn.eq(Mux(last_turn, 0, turn + 1))

        picked_turn = carried(m, turn, "turn", WINDOW, PICKED)
        products = [self._lane(m, lane, window, turn, picked_turn) for lane in range(self.lanes)]
        lane_sum = adder_tree(m, products, "lanes")
        gain_bits = ceil_log2(sum(map(abs, self._taps)) + 1)
        total = Signal(signed(WIDE.width + gain_bits), reset_less=True)
        begins = carried(m, first_turn, "first_turn", WINDOW, self._lane_sum)
        m.d.sync += total.eq(Mux(begins, 0, total) + lane_sum)

        clipped = saturate(round_floor(total, FILTER_SHIFT), FILTERED.width)
        m.d.comb += self.y.eq(registered(m, clipped, "clipped"))
        m.d.comb += self.o_valid.eq(
            carried(m, last_turn, "done", WINDOW, self._clipped, reset=True)
        )
        return m

    def _window(self, m: Module) -> tuple[list[Signal], Value]:
        """The samples by age, and whether a tick's worth moves in at the end of this clock."""
        shape = self.x.shape()
        arrived = [
            Signal(shape, name=f"arrived_{age}", reset_less=True) for age in range(self._decimation)
        ]
        waiting = Signal(range(self._decimation))
        completes = waiting == self._decimation - 1
        with m.If(self.valid):
            m.d.sync += [to.eq(x) for to, x in zip(arrived, [self.x, *arrived], strict=False)]
            m.d.sync += waiting.eq(waiting + 1)

        window = [Signal(shape, name=f"window_{age}") for age in range(len(self._taps))]
        moves = registered(m, self.valid & completes, "window_moves", reset=True)
        with m.If(moves):
            m.d.sync += [to.eq(x) for to, x in zip(window, [*arrived, *window], strict=False)]
        return window, moves

    def _lane(
        self, m: Module, lane: int, window: list[Signal], turn: Value, picked_turn: Value
    ) -> Value:
        """At ``PRODUCT``. The centre has no partner, and the turns beyond it have no tap."""
        ages, nothing = range(lane * self.turns, (lane + 1) * self.turns), Const(0, self.x.shape())
        newer = [window[min(age, self._centre)] for age in ages]
        older = [window[-1 - age] if age < self._centre else nothing for age in ages]
        taps = [self._taps[age] if age <= self._centre else 0 for age in ages]

        picked_newer = registered(m, pick(newer, turn), f"newer_{lane}")
        picked_older = registered(m, pick(older, turn), f"older_{lane}")
        pair = registered(m, picked_newer + picked_older, f"pair_{lane}")
        tap = registered(m, lookup(m, picked_turn, taps, f"next_tap_{lane}"), f"tap_{lane}")
        return registered(m, pair * tap, f"product_{lane}")
