"""The self-test as a core of its own: a job in, its counts out."""

from typing import Any

from amaranth import Module, Signal

from ....hdl.stream import Core
from ....model import catalogue
from ....model.core import CoreParams
from ....model.errors import InputError
from ...designs.resets import add_restartable
from ..models.rig import Rig
from .counters import Counters

_RESET_CLOCKS = 8  # long enough to empty the stages that have no reset


def _circuit_type(params: CoreParams) -> Any:
    entry = params.entry
    if not entry.has("selftest"):
        raise InputError(
            f"{entry.name} has no self-test; these have: {', '.join(catalogue.having('selftest'))}."
            " The stream design and `rxcores ber --engine board` take any core."
        )
    return entry.load("selftest")


def rig_for(params: CoreParams) -> Rig:
    return _circuit_type(params).rig_type(params)


class Tester(Core):
    """A job is read where the stream holds it, and accepted together with its counts."""

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig.ports)
        self._circuit, self._counters = _circuit_type(rig.params)(rig), Counters(rig)
        self.locked, self.erred = self._counters.locked, self._counters.erred

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        circuit, counters = self._circuit, self._counters
        starting = Signal(_RESET_CLOCKS + 2)  # ones move up it once a job has come
        add_restartable(m, "circuit", circuit, ~starting[_RESET_CLOCKS])
        add_restartable(m, "counters", counters, ~starting[_RESET_CLOCKS])
        m.d.comb += [
            circuit.job.eq(self.i.payload),
            counters.job.eq(self.i.payload),
            counters.valid.eq(circuit.valid),
            counters.wrong.eq(circuit.wrong),
            self.o.payload.eq(counters.counts),
            self.o.valid.eq(counters.done & starting[-1]),
            self.i.ready.eq(self.o.valid & self.o.ready),
        ]
        m.d.sync += starting.eq(starting << 1 | self.i.valid)
        with m.If(self.i.ready):
            m.d.sync += starting.eq(0)
        return m
