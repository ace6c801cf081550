"""A component as RTLIL, the text that Yosys reads."""

import threading
from typing import Any

from amaranth import Fragment
from amaranth.back import rtlil  # pyright: ignore[reportAttributeAccessIssue]

# Amaranth names signals by inspecting frames and keeps global state while it elaborates.
ELABORATING = threading.RLock()


def to_rtlil(component: Any, name: str = "top") -> str:
    with ELABORATING:
        return rtlil.convert(component, name=name, emit_src=False)


def to_rtlil_with_register_names(component: Any, name: str) -> str:
    """As :func:`to_rtlil`, and each flip-flop is named after the signal that it was written as.

    Left alone, Amaranth names it after the first wire that carries the same value. It has no
    public way to change that, so this leans on the pinned version.
    """
    with ELABORATING:
        ports = [port for _, _, port in component.signature.flatten(component)]
        fragment: Any = Fragment.get(component, None)
        design = fragment.prepare(ports, hierarchy=(name,))
        for block, info in design.fragments.items():
            _put_first(registers_of(block), info.signal_names)
        return rtlil.convert_fragment(design, emit_src=False)[0]


def registers_of(fragment: Any) -> list[Any]:
    """The signals that an elaborated block assigns on a clock edge."""
    clocked = [each for domain, each in fragment.statements.items() if domain != "comb"]
    return [signal for statements in clocked for signal in statements._lhs_signals()]


def _put_first(registers: list[Any], names: Any) -> None:
    """Change ``names``, a block's name for each signal, so that its wires come second."""

    first = type(names)((signal, names[signal]) for signal in registers if signal in names)
    wire_named = {name: signal for signal, name in names.items() if signal not in first}
    rest = type(names)((signal, name) for name, signal in wire_named.items())
    for signal, name in list(first.items()):
        # Of two signals with one name, the second has a number added. Let that be the wire.
        if name != signal.name and signal.name in wire_named:
            first[signal], rest[wire_named.pop(signal.name)] = signal.name, name
    names.clear()
    names.update(first)
    names.update(rest)
