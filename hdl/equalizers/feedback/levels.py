"""Products with a PAM level, without a multiplier: the level picks one of a few odd multiples."""

from collections.abc import Sequence
from typing import Any

from amaranth import Cat, Module, Mux, Value
from amaranth.lib import data

from ...arithmetic.fixed import add_with_carry, wrap
from ...blocks.stages import registered, wire
from ...blocks.tables import pick


def decision_layout(rail_bits: int) -> data.StructLayout:
    """The level ``±(2 magnitude + 1)``."""
    return data.StructLayout({"magnitude": rail_bits - 1, "negative": 1})


def as_decision(level: Value) -> Value:
    """An odd two's complement level, as the bits of :func:`decision_layout`."""
    negative = level[-1]
    return Cat(*(bit ^ negative for bit in level[1:-1]), negative)


def odd_multiples(
    m: Module, value: Value, rail_bits: int, name: str, enable: Value | None = None
) -> list[Value]:
    """``value`` times each positive level, a clock later; zeros unless ``enable``."""
    by_level = {
        1: value,
        3: value + value.shift_left(1),
        5: value + value.shift_left(2),
        7: value.shift_left(3) - value,
    }
    multiples = []
    for level in range(1, 1 << rail_bits, 2):
        multiple = wrap(by_level[level], len(value) + rail_bits)
        if enable is not None:
            multiple = Mux(enable, multiple, 0)
        multiples.append(registered(m, multiple, f"{name}_times_{level}"))
    return multiples


def add_product(
    m: Module, base: Value, multiples: Sequence[Value], decision: Any, name: str
) -> Value:
    """``base`` plus the multiple that ``decision`` names, in one adder."""
    multiple = wire(m, pick(multiples, decision.magnitude), name)
    inverted = Mux(decision.negative, ~multiple, multiple)
    return add_with_carry(base, inverted, decision.negative)
