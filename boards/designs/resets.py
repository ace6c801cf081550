"""Resetting one part of a design while the rest goes on."""

from typing import Any

from amaranth import ClockDomain, ClockSignal, DomainRenamer, Module, ResetSignal, Signal, Value


def add_restartable(m: Module, name: str, part: Any, restart: Value) -> None:
    """Add ``part`` under a reset of its own, which follows ``restart`` a clock later."""
    domain: Any = ClockDomain(f"{name}_sync", local=True)
    m.domains += domain
    held = Signal(init=1, reset_less=True, name=f"{name}_held")
    m.d.sync += held.eq(restart | ResetSignal())
    m.d.comb += [domain.clk.eq(ClockSignal()), domain.rst.eq(held)]
    m.submodules[name] = DomainRenamer(domain.name)(part)
