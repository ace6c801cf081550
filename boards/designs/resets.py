"""Resetting one part of a design while the rest goes on."""

from typing import Any

from amaranth import ClockDomain, ClockSignal, DomainRenamer, Module, ResetSignal, Signal, Value


def add_restartable(m: Module, name: str, part: Any, restart: Value) -> None:
    """Add ``part`` under a reset of its own, which follows ``restart`` a clock later."""
    domain: Any = ClockDomain(f"{name}_sync", local=True)
    m.domains += domain
    in_reset = Signal(init=1, reset_less=True, name=f"{name}_in_reset")
    m.d.sync += in_reset.eq(restart | ResetSignal())
    m.d.comb += domain.clk.eq(ClockSignal())
    m.d.comb += domain.rst.eq(in_reset)
    m.submodules[name] = DomainRenamer(domain.name)(part)
