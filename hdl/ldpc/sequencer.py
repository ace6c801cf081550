"""Plays the schedule from a ROM, once for each pass."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..blocks.memories import READ_LATENCY, rom
from ..blocks.stages import Stage, carried
from .schedule import Schedule

START = Stage("start")
ADDRESS = START.then("address")
ROW = ADDRESS.then("row", READ_LATENCY)
STEP = ROW.then("step")


class Sequencer(wiring.Component):
    """Gives the steps of one pass, one a clock.

    Parameters
    ----------
    schedule : Schedule

    Members
    -------
    start : In(1)
        Begins a pass. Allowed again from the clock of the step that has ``ends_pass``.
    step : Out(schedule.layout)
        The first comes ``latency`` clocks after ``start``. Between passes, ``read.valid``,
        ``write.valid`` and ``ends_pass`` are low.

    Reset abandons the pass.
    """

    latency = STEP - START
    start: Signal
    step: Any

    def __init__(self, schedule: Schedule) -> None:
        self._schedule = schedule
        super().__init__(
            {
                "start": In(1),
                "step": Out(schedule.layout),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        steps = self._schedule.steps
        address = Signal(range(len(steps)))
        running = Signal()
        m.d.sync += address.eq(Mux(running, address + 1, 0))
        m.d.sync += running.eq(self.start | (running & (address != len(steps) - 1)))

        m.d.sync += self.step.eq(rom(m, "schedule", self._schedule.layout, steps, address))
        with m.If(~carried(m, running, "running", ADDRESS, ROW, reset=True)):
            m.d.sync += self.step.read.valid.eq(0)
            m.d.sync += self.step.write.valid.eq(0)
            m.d.sync += self.step.ends_pass.eq(0)
        return m
