"""The equalizers' channel, without its noise. It takes no multiplier, and never stalls."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Shape, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from ....hdl.arithmetic.fixed import shape_of
from ....hdl.blocks.stages import Stage, adder_tree, carried, registered
from ....hdl.blocks.tables import pick
from ..models.equalizers import CHANNEL_TAPS, TAP
from .circuit import times_level

RAILS = ("re", "im")


def level_of(bits: Value) -> Value:
    """The PAM level that random ``bits`` stand for: twice their signed value, plus one."""
    return Cat(Const(1, 1), bits).as_signed()


class MultipathChannel(wiring.Component):
    """``r[k] = Σ_n taps[n] level[k - n]``: PAM through a complex FIR filter, folded in time.

    Parameters
    ----------
    symbol_bits : int
    phases : int
        Clocks for a sample: a power of two, up to ``CHANNEL_TAPS``. Each lane serves as many taps.

    Members
    -------
    taps : In(2 * CHANNEL_TAPS of TAP)
        Each tap's real, then imaginary part. They hold still.
    may_start : Out(1)
        ``step`` may come in the next clock. High once in ``phases`` clocks.
    step : In(1)
        Sends ``symbol``.
    symbol : In(symbol_bits)
        As :func:`level_of` reads it.
    rails : Out(2 of signed)
        ``r``, ``latency`` clocks after ``step``, less what ``times_level`` leaves out of each tap.

    Nothing overflows. After reset the past symbols are +1.
    """

    taps: Any
    may_start: Signal
    step: Signal
    symbol: Signal
    rails: Any

    def __init__(self, symbol_bits: int, phases: int) -> None:
        self._phases = phases
        self._is_folded = phases > 1
        tree_depth = ceil_log2(CHANNEL_TAPS // phases * symbol_bits)
        self._step_stage = Stage("step")
        operands = self._step_stage.then("history").then("operands", int(self._is_folded))
        self._first_sum_stage = operands.then("first_sum", tree_depth)
        total = self._first_sum_stage.then("total", phases if self._is_folded else 0)
        self.latency = total - self._step_stage
        self._rail = signed(TAP.width + symbol_bits - 1 + tree_depth + ceil_log2(phases))
        super().__init__(
            {
                "taps": In(data.ArrayLayout(shape_of(TAP), len(RAILS) * CHANNEL_TAPS)),
                "may_start": Out(1),
                "step": In(1),
                "symbol": In(symbol_bits),
                "rails": Out(data.ArrayLayout(self._rail, len(RAILS))),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        phases, width = self._phases, len(self.symbol)
        phase = Signal(range(phases))
        m.d.sync += phase.eq(phase + 1)
        # So `step` comes in the last phase, and the new history is there for phase 0.
        m.d.comb += self.may_start.eq(phase == (phases - 2) % phases)

        history = Signal(width * CHANNEL_TAPS)
        with m.If(self.step):
            m.d.sync += history.eq(Cat(self.symbol, history))
        symbols = [history.word_select(n, width) for n in range(CHANNEL_TAPS)]
        levels = [level_of(bits) for bits in self._by_lane(m, symbols, phase, "symbol")]

        sums = []
        for index, rail in enumerate(RAILS):
            taps = self._by_lane(m, list(self.taps)[index :: len(RAILS)], phase, f"tap_{rail}")
            terms = []
            for tap, level in zip(taps, levels, strict=True):
                terms += times_level(tap, level)
            sums.append(adder_tree(m, terms, f"terms_{rail}"))
        if self._is_folded:
            sums = self._accumulated(m, sums)
        for index, total in enumerate(sums):
            m.d.comb += self.rails[index].eq(total)
        return m

    def _by_lane(self, m: Module, words: list[Value], phase: Value, name: str) -> list[Value]:
        """Of a word for each tap, the one that each lane works on in this phase."""
        if not self._is_folded:
            return words
        lanes = [words[n : n + self._phases] for n in range(0, CHANNEL_TAPS, self._phases)]
        return [
            registered(m, pick(lane, phase), f"lane_{n}_{name}") for n, lane in enumerate(lanes)
        ]

    def _accumulated(self, m: Module, sums: list[Value]) -> list[Value]:
        is_first = carried(m, self.step, "step", self._step_stage, self._first_sum_stage)
        totals: list[Value] = []
        for rail, term in zip(RAILS, sums, strict=True):
            total = Signal(self._rail, name=f"total_{rail}", reset_less=True)
            m.d.sync += total.eq(Mux(is_first, 0, total) + term)
            totals.append(total)
        return totals


class QuarterTurnRotator(wiring.Component):
    """Multiplies sample k by ``j**k``, as an offset modulation arrives. Takes a sample a clock.

    Parameters
    ----------
    rail : Shape
        A word stands for itself plus a half, so inverting negates it, and cannot overflow.

    Members
    -------
    valid : In(1)
    re : In(rail)
    im : In(rail)
    rotated : Out(2 of rail)
        ``latency`` clocks later.

    Reset makes the next sample number 0.
    """

    latency = 1
    valid: Signal
    re: Signal
    im: Signal
    rotated: Any

    def __init__(self, rail: Shape) -> None:
        super().__init__(
            {
                "valid": In(1),
                "re": In(rail),
                "im": In(rail),
                "rotated": Out(data.ArrayLayout(rail, len(RAILS))),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        quarter_turns = Signal(2)
        m.d.sync += quarter_turns.eq(quarter_turns + self.valid)
        by_quarter, by_half = quarter_turns
        re = Mux(by_quarter, ~self.im, self.re)
        im = Mux(by_quarter, self.re, self.im)
        m.d.comb += self.rotated[0].eq(registered(m, Mux(by_half, ~re, re), "rotated_re"))
        m.d.comb += self.rotated[1].eq(registered(m, Mux(by_half, ~im, im), "rotated_im"))
        return m
