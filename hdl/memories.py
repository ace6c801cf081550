"""RAMs and ROMs. Reset leaves their contents alone."""

from collections.abc import Sequence
from typing import Any

from amaranth import Module, Shape, Signal, Value
from amaranth.lib import memory

READ_LATENCY = 2  # of a `Ram`; a bare port takes one clock


def _added(m: Module, name: str | None, **layout: Any) -> memory.Memory:
    storage = memory.Memory(**layout)
    if name:
        m.submodules[name] = storage
    else:
        m.submodules += storage
    return storage


def ram_ports(
    m: Module, shape: Any, depth: int, name: str | None = None, *, collides: bool = True
) -> tuple[Any, Any]:
    """Write and read ports. Unless it ``collides``, no word is used that is read as it changes."""
    attrs = {} if collides else {"no_rw_check": 1}
    storage = _added(m, name, shape=shape, depth=max(depth, 2), init=[], attrs=attrs)
    write, read = storage.write_port(), storage.read_port()
    return write, read


def rom_port(
    m: Module, shape: Any, rows: Sequence[Any], name: str | None = None, **attrs: str
) -> Any:
    storage = _added(m, name, shape=shape, depth=max(len(rows), 2), init=rows, attrs=attrs)
    read = storage.read_port()  # Amaranth names its signals after the variable
    return read


class Ram:
    """A block RAM with one write port, and any number of registered reads."""

    def __init__(self, m: Module, shape: Any, depth: int) -> None:
        self._m, self._shape = m, shape
        self._memory = _added(m, None, shape=Shape.cast(shape), depth=depth, init=[])

    def write(self, address: Any, value: Any, enable: Any) -> None:
        port = self._memory.write_port()
        self._m.d.comb += [port.addr.eq(address), port.data.eq(value), port.en.eq(enable)]

    def read(self, address: Any, blank: Value | None = None) -> Any:
        """The word ``READ_LATENCY`` clocks on; zero if ``blank`` in the clock between.

        Block RAM is slow to give its word, so that goes straight into a register.
        """
        m, port = self._m, self._memory.read_port()
        word = Signal(self._shape, reset_less=True)
        m.d.comb += port.addr.eq(address)
        m.d.sync += word.eq(port.data)
        if blank is not None:
            with m.If(blank):
                m.d.sync += Value.cast(word).eq(0)
        return word
