"""Counters whose end is known from a register."""

from amaranth import Const, Module, Mux, Signal, Value


def counted(m: Module, name: str, length: int, step: Value) -> tuple[Value, Value]:
    """An index that runs through ``length`` values, and a register that is high at the last."""
    if length == 1:
        return Const(0, 0), Const(1)
    index, is_last = Signal(range(length), name=f"{name}_index"), Signal(name=f"{name}_is_last")
    with m.If(step):
        m.d.sync += index.eq(Mux(is_last, 0, index + 1))
        m.d.sync += is_last.eq(index == length - 2)
    return index, is_last
