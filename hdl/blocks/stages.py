"""Pipelines that never stall: their stages, and the registers between them.

Name a pipeline's stages once, each after what its registers hold. Every delay then follows::

    SAMPLE = Stage("sample")
    PRODUCT = SAMPLE.then("product")
    TOTAL = PRODUCT.then("total", clocks=2)

    product = registered(m, sample * weight, "product")
    valid = carried(m, valid, "valid", SAMPLE, TOTAL, reset=True)

Only control needs ``reset``: a data register with one cannot move into a multiplier.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from amaranth import Module, Signal, Value


@dataclass(frozen=True)
class Stage:
    """A place in a pipeline, ``clock`` clocks after its start. ``b - a`` is the clocks between."""

    name: str
    clock: int = 0

    def then(self, name: str, clocks: int = 1) -> "Stage":
        return Stage(name, self.clock + clocks)

    def __sub__(self, earlier: "Stage") -> int:
        return self.clock - earlier.clock


def wire(m: Module, value: Any, name: str) -> Any:
    """``value`` on a named wire, for an expression that is used more than once.

    Amaranth copies an expression for each use, and for each slice of it. The copies multiply from
    one stage of logic to the next, while a wire is elaborated once.
    """
    signal = Signal(value.shape(), name=name)
    m.d.comb += signal.eq(value)
    return signal


def registered(m: Module, value: Any, name: str, *, reset: bool = False) -> Any:
    """``value`` one clock later, in a register called ``name``."""
    register = Signal(value.shape(), name=name, reset_less=not reset)
    m.d.sync += register.eq(value)
    return register


def delayed(m: Module, value: Any, name: str, clocks: int, *, reset: bool = False) -> Any:
    """``value``, ``clocks`` later, through the registers ``name_d1``, ``name_d2`` and so on."""
    if clocks < 0:
        raise ValueError(f"{name} is needed {-clocks} clocks before it is ready.")
    for clock in range(1, clocks + 1):
        value = registered(m, value, f"{name}_d{clock}", reset=reset)
    return value


def carried(
    m: Module, value: Any, name: str, start: Stage, end: Stage, *, reset: bool = False
) -> Any:
    """``value``, which is at stage ``start``, taken along to ``end``: ``name_at_<end>``."""
    if end.clock == start.clock:
        return value
    on_the_way = delayed(m, value, f"{name}_to_{end.name}", end - start - 1, reset=reset)
    return registered(m, on_the_way, f"{name}_at_{end.name}", reset=reset)


def adder_tree(m: Module, terms: Sequence[Value], name: str) -> Value:
    """The full-width sum of ``terms``, ``ceil_log2(len(terms))`` clocks later.

    ``name_4_to_7`` is the register that holds the sum of those four terms.
    """
    span = 1
    while len(terms) > 1:
        span *= 2
        sums = []
        for index in range(0, len(terms), 2):
            left, *right = terms[index : index + 2]
            first = index // 2 * span
            total = left + right[0] if right else left
            sums.append(registered(m, total, f"{name}_{first}_to_{first + span - 1}"))
        terms = sums
    return terms[0]
