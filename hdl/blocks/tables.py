"""Choices by an index, as logic with no delay. A large table belongs in a ROM."""

from collections.abc import Iterable, Sequence
from typing import Any

from amaranth import Array, Cat, Const, Module, Signal, Value


def lookup(m: Module, index: Value, table: Iterable[int], name: str) -> Value:
    """``table[index]``, of constants; an index past the end gives the last entry."""
    *entries, final = map(int, table)
    if all(entry == final for entry in entries):
        return Const(final)
    found = Signal(range(min(*entries, final, 0), max(*entries, final) + 1), name=name)
    with m.Switch(index):
        for number, entry in enumerate(entries):
            with m.Case(number):
                m.d.comb += found.eq(entry)
        with m.Default():
            m.d.comb += found.eq(final)
    return found


def lookup_by_bit(index: Value, table: Sequence[int], width: int) -> Value:
    """``table[index]``, unsigned, as a truth table for each of its ``width`` bits.

    Much quicker to elaborate than :func:`lookup`, for a table that stands in each of many lanes.
    """
    truth_tables = (
        sum((entry >> bit & 1) << number for number, entry in enumerate(table))
        for bit in range(width)
    )
    return Cat(Const(truths, len(table)).bit_select(index, 1) for truths in truth_tables)


def pick(values: Sequence[Any], index: Value) -> Value:
    """``values[index]``, of signals."""
    return values[0] if len(values) == 1 else Value.cast(Array(values)[index])
