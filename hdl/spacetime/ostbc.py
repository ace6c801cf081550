"""The combiner of orthogonal designs: maximal-ratio, Alamouti and Tarokh."""

from amaranth import Module, Value

from ...model.spacetime.params import OstbcParams
from ..arithmetic.fixed import round_floor
from ..pipeline import delayed, pick
from .arithmetic import LLR_WORD_LATENCY, llr_word, magnitude, negated_if, ramps, ramps_latency
from .matched import Filtered
from .receiver import BlockReceiver, SymbolLlrs, ending, held, held_block, replay


class Ostbc(BlockReceiver):
    """With two levels a rail the LLR is ``z`` itself. More levels need the power of the gains,
    which is known only at the end of the block, so its symbols are held and go through again.
    """

    def __init__(self, params: OstbcParams) -> None:
        self.params = params
        rail_bits = params.constellation.rail_bits
        self._to_llrs = max(map(self._to_ramps, range(rail_bits))) + LLR_WORD_LATENCY
        second_pass = params.tx * params.clocks_per_symbol + 1 if rail_bits > 1 else 0
        super().__init__(params, second_pass + self._to_llrs)

    def detect(self, m: Module, filtered: Filtered) -> SymbolLlrs:
        p = self.params
        if p.constellation.rail_bits == 1:
            words = [self._word(m, z, filtered.noise_exponent) for z in filtered.z]
            flags = (filtered.symbol_done, filtered.block_done)
            return SymbolLlrs(words, *(delayed(m, f, self._to_llrs, reset=True) for f in flags))
        phase = replay(m, p, filtered)
        power = round_floor(filtered.power, 2 * p.gain.fraction - p.matched.fraction)
        power, exponent = (
            delayed(m, held(m, each, filtered.block_done))
            for each in (power, filtered.noise_exponent)
        )
        words = []
        for rail in filtered.z:
            z = delayed(m, pick(held_block(m, filtered, rail, p.tx), phase.symbol))
            words += self._rail(m, z, power, exponent)
        return ending(m, words, phase, 1 + self._to_llrs)

    def _upper_levels(self, bit: int) -> int:
        return 1 << (self.params.constellation.rail_bits - 1 - bit)

    def _to_ramps(self, bit: int) -> int:
        """Two clocks for each fold, then the ramps and their sign."""
        upper_levels = self._upper_levels(bit)
        return 2 * bit + (ramps_latency(upper_levels) + 1 if upper_levels > 1 else 0)

    def _rail(self, m: Module, folded: Value, power: Value, exponent: Value) -> list[Value]:
        words = []
        for bit in range(self.params.constellation.rail_bits):
            upper_levels, metric = self._upper_levels(bit), folded
            if upper_levels > 1:
                negative = delayed(m, folded[-1], ramps_latency(upper_levels))
                size = ramps(m, folded, power, upper_levels)
                metric = delayed(m, negated_if(negative, size))
                middle = delayed(m, power).shift_left(upper_levels.bit_length() - 1)
                folded = delayed(m, delayed(m, magnitude(folded)) - middle)
                power = delayed(m, power, 2)
            ready = self._to_ramps(bit)
            word = self._word(m, metric, delayed(m, exponent, ready))
            words.append(delayed(m, word, self._to_llrs - LLR_WORD_LATENCY - ready))
        return words

    def _word(self, m: Module, metric: Value, exponent: Value) -> Value:
        return llr_word(m, metric, self.params.matched.fraction - 2, exponent, self.params.llr)
