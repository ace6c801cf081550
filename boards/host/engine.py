"""The ``board`` engine: arrays through the ``stream`` design."""

import threading
import weakref
from collections.abc import Callable

from ...model.core import CoreParams, Engines
from ...model.errors import InputError
from ...model.ports import Beats, LooseBeats
from ..designs.buffers import bytes_for
from .connection import Connection, connect, from_bytes, to_bytes

_PATIENCE = 20_000_000  # clocks without a transfer before a core counts as hung


class Port:
    """One board, which engines take turns on. It stays open until the last of them is gone."""

    def __init__(self, open_for: Callable[[CoreParams], Connection]) -> None:
        self._open_for = open_for
        self._open: tuple[CoreParams, Connection] | None = None
        self.lock = threading.Lock()
        self.user: Callable[[], object] = lambda: None

    def connection(self, params: CoreParams) -> Connection:
        if self._open and self._open[0].identity() != params.identity():
            self._open[1].close()
            self._open, self.user = None, lambda: None
        self._open = self._open or (params, self._open_for(params))
        return self._open[1]


class BoardEngine:
    """The board holds one state, so an engine that another has displaced must be reset."""

    def __init__(self, params: CoreParams, port: Port) -> None:
        self.params, self._port = params, port
        with port.lock:
            port.connection(params)  # a wrong bitstream is refused before any work is done
        self.reset()

    def reset(self) -> None:
        self._outputs_due = self.params.output_counter()
        self._fresh = True

    def process(self, beats: LooseBeats) -> Beats:
        ports, port = self.params.ports, self._port
        full = ports.i.integers(beats)
        with port.lock:
            if not self._fresh and port.user() is not self:
                raise InputError(
                    "The board no longer holds this engine's state: another engine used it, or a"
                    " transfer failed. Reset the engine, and use one at a time (--jobs 1)."
                )
            connection = port.connection(self.params)
            port.user = lambda: None  # until the transfer has ended well
            if self._fresh:
                connection.reset()
            self._fresh = False
            due = self._outputs_due(full) * bytes_for(ports.o.width)
            outputs = connection.transfer(to_bytes(ports.i, full), due, _PATIENCE)
            port.user = weakref.ref(self)
        return from_bytes(ports.o, outputs)


def board_engines(port: str) -> Engines:
    """Engines on the board at the serial ``port``; ``sim`` is its top level in Verilator."""
    shared = Port(lambda params: connect(port, "stream", params))
    return Engines("board", lambda params: BoardEngine(params, shared))
