"""The training run, which finds the betas that a window's backward recursion starts from."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...model.bcjr.params import BcjrParams
from ..blocks.stages import Stage, carried
from .costs import boundary, state_costs
from .gammas import GammaUnit
from .recursion import BackwardRecursion


class Trainer(wiring.Component):
    """A backward recursion through the next window, from all states equal or from the frame's end.

    Parameters
    ----------
    params : BcjrParams
    step : step_layout

    Members
    -------
    step : In(step)
        One in every clock, the latest first.
    starts : In(1)
        A run starts with this step.
    ends_frame : In(1)
        With ``starts``: this step is its frame's last.
    beta : Out(state_costs)
        The betas before a step, ``latency`` clocks after it. They wrap.

    Nothing here needs a reset.
    """

    step: Any
    starts: Signal
    ends_frame: Signal
    beta: Any

    def __init__(self, params: BcjrParams, step: Any) -> None:
        self._params = params
        self._gammas = GammaUnit(params.section, step)
        self._STEP = Stage("step")
        self._LOAD = self._STEP.then("load", self._gammas.latency - 1)  # a clock before its gammas
        self.latency = self._gammas.latency + BackwardRecursion.latency
        super().__init__(
            {
                "step": In(step),
                "starts": In(1),
                "ends_frame": In(1),
                "beta": Out(state_costs(params.section)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        section = self._params.section
        m.submodules.gamma_unit = gammas = self._gammas
        m.submodules.backward = backward = BackwardRecursion(section)
        ends_frame = carried(m, self.ends_frame, "ends_frame", self._STEP, self._LOAD)
        frame_end = boundary(section, known=self._params.terminated)
        m.d.comb += gammas.step.eq(self.step)
        m.d.comb += backward.gammas.eq(gammas.gammas)
        m.d.comb += backward.load.eq(carried(m, self.starts, "starts", self._STEP, self._LOAD))
        m.d.comb += backward.start.eq(Mux(ends_frame, frame_end, 0))
        m.d.comb += self.beta.eq(backward.beta)
        return m
