"""A component as RTLIL, for the Yosys scripts that do more than write its Verilog."""

from typing import Any

from amaranth.back import rtlil  # pyright: ignore[reportAttributeAccessIssue]

from .design import _ELABORATING


def to_rtlil(component: Any, name: str = "top") -> str:
    with _ELABORATING:
        return rtlil.convert(component, name=name, emit_src=False)
