"""Pipelined arithmetic that turns matched-filter outputs into LLRs, with no divider."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.utils import ceil_log2

from ...model.arithmetic.fixed import Format
from ...model.spacetime.params import NOISE_EXPONENT
from ..arithmetic.fixed import round_floor, round_half_up, saturate_symmetric
from ..pipeline import adder_tree, delayed

LLR_WORD_LATENCY = 5


def negated_if(condition: Value, value: Value) -> Value:
    """In one adder: the bits inverted, and one carried in."""
    inverted = value ^ condition.replicate(len(value)).as_signed()
    return (inverted + condition)[: len(value) + 1].as_signed()


def magnitude(value: Value) -> Value:
    return negated_if(value[-1], value)[: len(value)]


def ramps_latency(upper_levels: int) -> int:
    return 1 if upper_levels == 1 else 3 + ceil_log2(upper_levels)


def ramps(m: Module, value: Value, gain: Value, upper_levels: int, weight: int = 0) -> Value:
    """``|value|``, plus ``2**weight`` times its excess over each of ``2 gain``, ``4 gain``, ..."""
    size = delayed(m, magnitude(value))
    if upper_levels == 1:
        return size
    terms = [delayed(m, size, 2)]
    for k in range(1, upper_levels):
        excess = delayed(m, size - delayed(m, _times(gain, k)).shift_left(1))
        terms.append(delayed(m, Mux(excess[-1], 0, excess[: len(size)])).shift_left(weight))
    return adder_tree(m, terms)


def _times(value: Value, factor: int) -> Value:
    """A product by 1 to 7 in one adder, where ``*`` would take a multiplier."""
    if factor == 7:
        return (value.shift_left(3) - value)[: len(value) + 3]
    first, *others = (value.shift_left(bit) for bit in range(3) if factor >> bit & 1)
    return sum(others, first)


def llr_word(m: Module, metric: Value, fraction: int, noise_exponent: Value, llr: Format) -> Value:
    """``metric / 2**(fraction + noise_exponent)``, rounded and saturated to ``llr``.

    The shifter goes from coarse steps to fine, and keeps only the bits that can still matter.
    """
    amount = Cat(noise_exponent[:-1], ~noise_exponent[-1])  # counted from the lowest exponent
    doubled = round_floor(metric, fraction + NOISE_EXPONENT.low - llr.fraction - 1)
    negative, overflow = metric[-1], Const(0)
    for low, high in ((3, 5), (1, 3), (0, 1)):
        kept = llr.width + (1 << low) - 1
        bits, lost = Signal(kept, reset_less=True), Signal(reset_less=True)
        with m.Switch(amount[low:high]):
            for step in range(1 << (high - low)):
                shifted = doubled.shift_right(step << low)
                excess = shifted.shift_right(kept)
                with m.Case(step):
                    m.d.sync += bits.eq(shifted)
                    m.d.sync += lost.eq(overflow | Mux(negative, ~excess.all(), excess.any()))
        amount, negative, overflow = delayed(m, amount[:low]), delayed(m, negative), lost
        doubled = Cat(bits, negative).as_signed()
    rounded = saturate_symmetric(delayed(m, round_half_up(doubled, 1)), llr.width)
    limit = Mux(delayed(m, negative), llr.low, llr.high)
    return delayed(m, Mux(delayed(m, overflow), limit, rounded))
