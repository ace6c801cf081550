"""Adding a block, with its inputs connected."""

from typing import Any, TypeVar, cast

from amaranth import Module
from amaranth.lib import wiring

Part = TypeVar("Part", bound=wiring.Component)


def add_part(m: Module, name: str, part: Part, **inputs: Any) -> Part:
    """Add ``part`` to ``m`` as ``name``, and drive each of its ports that ``inputs`` names."""
    m.submodules[name] = cast(Any, part)  # the base class declares no `elaborate`
    for port, value in inputs.items():
        m.d.comb += getattr(part, port).eq(value)
    return part
