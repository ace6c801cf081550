"""Keeping beats far enough apart for parts that share their multipliers."""

from amaranth import Const, Module, Mux, Signal, Value


def has_rested(m: Module, accepted: Value, clocks: int) -> Value:
    """Whether ``clocks`` clocks have passed since a beat was last ``accepted``."""
    if clocks == 1:
        return Const(1)
    resting = Signal()
    rested_clocks = Signal(range(clocks))
    m.d.sync += rested_clocks.eq(Mux(resting, rested_clocks + 1, 0))
    m.d.sync += resting.eq(Mux(resting, rested_clocks != clocks - 2, accepted))
    return ~resting
