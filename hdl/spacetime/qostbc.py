"""The rail slicer of Jafarkhani's code: one level a clock on each rail, in adders alone."""

from typing import ClassVar

from amaranth import Module, Mux, Signal, Value, signed

from ...model.spacetime.params import QostbcParams
from ..arithmetic.fixed import round_floor
from ..pipeline import delayed, pick
from .arithmetic import LLR_WORD_LATENCY, llr_word, negated_if, ramps, ramps_latency
from .matched import Filtered, Phase
from .receiver import BlockReceiver, SymbolLlrs, ending, held, held_block, replay


class Qostbc(BlockReceiver):
    """The stages after the matched filter are:

    1. this symbol's ``p``, its partner's ``r``, and their coupling
    2. the starting values at the top level
    3. the level's own metric and the partner's ``w``, each stepped from the level above
    4. the partner's ramps, the metric, the two best for each bit, and their difference
    """

    coupled_slot: ClassVar[int | None] = 3

    def __init__(self, params: QostbcParams) -> None:
        self.params = params
        self._levels = len(params.constellation.levels)
        self._to_metric = 3 + ramps_latency(self._levels // 2) + 1
        self._to_llrs = self._to_metric + 2 + LLR_WORD_LATENCY
        super().__init__(params, params.tx * params.clocks_per_symbol + self._to_llrs)

    def detect(self, m: Module, filtered: Filtered) -> SymbolLlrs:
        p = self.params
        phase, fraction = replay(m, p, filtered), p.metric.fraction
        a, b = (
            held(m, round_floor(each, 2 * p.gain.fraction - fraction), filtered.block_done)
            for each in (filtered.power, filtered.coupling)
        )
        a = delayed(m, a)
        beta = delayed(m, negated_if(phase.symbol[0] ^ phase.symbol[1], b))
        exponent = held(m, filtered.noise_exponent, filtered.block_done)
        exponent = delayed(m, exponent, self._to_metric + 2)
        words = []
        for rail in filtered.z:
            z = held_block(m, filtered, round_floor(rail, p.matched.fraction - fraction), p.tx)
            own, partner = (delayed(m, pick(each, phase.symbol)) for each in (z, z[::-1]))
            metric = self._metrics(m, own, partner, a, beta, delayed(m, phase.step == 0, 2))
            for bit in range(p.constellation.rail_bits):
                zero, one = (self._best(m, metric, phase, bit, value) for value in range(2))
                words.append(llr_word(m, delayed(m, one - zero), fraction - 1, exponent, p.llr))
        return ending(m, words, phase, self._to_llrs)

    def _metrics(self, m: Module, p: Value, r: Value, a: Value, beta: Value, top: Value) -> Value:
        """``a x²/2 - p x - (the partner's ramps of w = r - beta x)``, but for a constant."""
        rail_bits = self.params.constellation.rail_bits
        w_start = delayed(m, r + beta - beta.shift_left(rail_bits))
        slope_start = delayed(m, (p + a.shift_left(1) - a.shift_left(rail_bits)).shift_left(1))
        # With q levels, |w| < |r| + q |beta|, and the own metric spans under 2 q |p| + q² a / 2.
        width = max(len(p), len(a) + 1 + rail_bits) + 1
        w, slope = Signal(signed(width), reset_less=True), Signal.like(slope_start, reset_less=True)
        own = Signal(signed(width + rail_bits + 1), reset_less=True)
        a, beta = delayed(m, a), delayed(m, beta)
        m.d.sync += [
            w.eq(Mux(top, w_start, w + beta.shift_left(1))),
            slope.eq(Mux(top, slope_start, slope + a.shift_left(2))),
            own.eq(Mux(top, 0, own + slope)),
        ]
        partner = ramps(m, w, delayed(m, a), self._levels // 2, weight=1)
        return delayed(m, delayed(m, own, ramps_latency(self._levels // 2)) - partner)

    def _best(self, m: Module, metric: Value, phase: Phase, bit: int, value: int) -> Value:
        """The least ``metric`` among the levels whose label has ``value`` at ``bit``."""
        labels = self.params.constellation.labels[:, bit].tolist()
        steps = [level for level, label in enumerate(labels) if label == value]
        first, among = (
            delayed(m, phase.step.matches(*each), self._to_metric) for each in (steps[:1], steps)
        )
        best = Signal.like(metric, reset_less=True)
        with m.If(first | (among & (metric < best))):
            m.d.sync += best.eq(metric)
        return best
