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
    """Runs each job from reset, on a core's :class:`Circuit` and the :class:`Counters`.

    Parameters
    ----------
    rig : Rig

    Members
    -------
    i : In(stream)
        A job. It is read where the stream holds it, and accepted together with its counts.
    o : Out(stream)
        The counts, once the core has decided all the job's frames.

    The attributes ``locked`` and ``erred`` are the counters', for the LEDs. Reset starts the job
    on offer afresh.
    """

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig.ports)
        self._circuit = _circuit_type(rig.params)(rig)
        self._counters = Counters(rig)
        self.locked = self._counters.locked
        self.erred = self._counters.erred

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        circuit, counters = self._circuit, self._counters
        # Bit n is high once the job has been on offer for more than n clocks.
        job_age = Signal(_RESET_CLOCKS + 2)
        m.d.sync += job_age.eq(job_age << 1 | self.i.valid)
        with m.If(self.i.ready):
            m.d.sync += job_age.eq(0)
        restart = ~job_age[_RESET_CLOCKS]
        is_running = job_age[-1]  # a clock later, as the reset is: no `done` is left from before

        add_restartable(m, "circuit", circuit, restart)
        add_restartable(m, "counters", counters, restart)
        m.d.comb += circuit.job.eq(self.i.payload)
        m.d.comb += counters.job.eq(self.i.payload)
        m.d.comb += counters.valid.eq(circuit.valid)
        m.d.comb += counters.wrong.eq(circuit.wrong)
        m.d.comb += self.o.payload.eq(counters.counts)
        m.d.comb += self.o.valid.eq(counters.done & is_running)
        m.d.comb += self.i.ready.eq(self.o.valid & self.o.ready)
        return m
