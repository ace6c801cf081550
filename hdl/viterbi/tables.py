"""Small constant tables, as logic."""

from collections.abc import Iterable

from amaranth import Const, Module, Signal, Value


def lookup(m: Module, index: Value, table: Iterable[int]) -> Value:
    """``table[index]``; an index past the end gives the last entry."""
    *entries, final = map(int, table)
    if all(entry == final for entry in entries):
        return Const(final)
    result = Signal(range(max(*entries, final) + 1), name="entry")
    with m.Switch(index):
        for number, entry in enumerate(entries):
            with m.Case(number):
                m.d.comb += result.eq(entry)
        with m.Default():
            m.d.comb += result.eq(final)
    return result
