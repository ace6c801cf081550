"""RAMs and ROMs. Reset leaves their contents alone."""

from collections.abc import Sequence
from typing import Any

from amaranth import Module, Shape, Signal, Value
from amaranth.lib import memory

READ_LATENCY = 1
REGISTERED_READ_LATENCY = 2


class Ram:
    """A memory called ``name`` in ``m``, with a port for each call of ``write`` or a read.

    A word that is read in the clock of its writing comes out old. With ``collides=False`` the
    caller promises never to use such a word, which saves the logic that block RAM needs for it.
    """

    def __init__(
        self, m: Module, name: str, shape: Any, depth: int, *, collides: bool = True
    ) -> None:
        self._m, self._shape = m, shape
        attributes: dict[str, Any] = {} if collides else {"no_rw_check": 1}
        self._memory = m.submodules[name] = memory.Memory(
            shape=Shape.cast(shape),
            depth=max(depth, 2),  # a single word would have no address
            init=[],
            attrs=attributes,
        )

    def write(self, address: Any, value: Any, enable: Any) -> None:
        port = self._memory.write_port()
        self._m.d.comb += port.addr.eq(address)
        self._m.d.comb += port.data.eq(value)
        self._m.d.comb += port.en.eq(enable)

    def read(self, address: Any, name: str, enable: Any = 1) -> Any:
        """The word ``READ_LATENCY`` clocks on. It stays while ``enable`` is low."""
        return _read(self._m, self._memory, self._shape, address, name, enable)

    def read_registered(self, address: Any, name: str, blank: Value | None = None) -> Any:
        """The word ``REGISTERED_READ_LATENCY`` clocks on; zero if ``blank`` in the clock between.

        Block RAM is slow to give its word, so that goes straight into a register.
        """
        m = self._m
        word = Signal(self._shape, name=name, reset_less=True)
        m.d.sync += word.eq(self.read(address, f"{name}_from_ram"))
        if blank is not None:
            with m.If(blank):
                m.d.sync += Value.cast(word).eq(0)
        return word


def rom(
    m: Module,
    name: str,
    shape: Any,
    rows: Sequence[Any],
    address: Any,
    enable: Any = 1,
    **attributes: str,
) -> Any:
    """``rows[address]`` from a memory called ``name``, ``READ_LATENCY`` clocks on."""
    storage = memory.Memory(shape=shape, depth=max(len(rows), 2), init=rows, attrs=attributes)
    m.submodules[name] = storage
    return _read(m, storage, shape, address, f"{name}_row", enable)


def _read(m: Module, storage: Any, shape: Any, address: Any, name: str, enable: Any) -> Any:
    port = storage.read_port()
    word = Signal(shape, name=name)
    m.d.comb += port.addr.eq(address)
    m.d.comb += port.en.eq(enable)
    m.d.comb += word.eq(port.data)
    return word
