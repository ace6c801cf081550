"""Finding and following the carrier."""

from typing import Any

from amaranth import Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...model.demodulator.baseband import NCO_BITS
from ...model.demodulator.carrier import (
    LINE,
    PULL,
    RECIPROCAL_BITS,
    STEP_BITS,
    TRACK,
    reciprocal,
    rules_of,
)
from ...model.demodulator.params import CLOCKS_A_SAMPLE, FREQUENCY, DemodulatorParams
from ...model.equalizers.carrier.loop_filter import PHASE_ERROR
from ..arithmetic.fixed import round_floor, shape_of
from ..blocks.stages import Stage, registered
from ..equalizers.carrier.estimator import FrequencyEstimator
from ..equalizers.carrier.loop_filter import LoopFilter
from ..equalizers.carrier.rails import complex_of
from .lock import LockTest

ERROR = Stage("error")
OFFSET = ERROR.then("orders").then("loop").then("step").then("offset")


class CarrierLoop(wiring.Component):
    """The frequency estimator's search, then a Costas loop, under the :class:`LockTest`.

    Members
    -------
    valid : In(1)
        A symbol; at most one in ``latency`` clocks.
    error : In(PHASE_ERROR)
    line : In(complex_of(LINE.width))
    locked, settled : Out(1)
        The stage in which the next symbol will be taken.
    frequency : Out(FREQUENCY)
        ω, in turns a symbol. It wraps at a whole turn.
    offset : Out(signed(NCO_BITS))
        ω + Kp d, in turns a sample. Both are ready ``latency`` clocks after ``valid``.

    Reset clears the loop and begins a search.
    """

    latency = OFFSET - ERROR
    valid: Signal
    error: Signal
    line: Any
    locked: Signal
    settled: Signal
    frequency: Signal
    offset: Signal

    def __init__(self, params: DemodulatorParams) -> None:
        self._rules, self._symbols_a_sample = rules_of(params), reciprocal(params)
        super().__init__(
            {
                "valid": In(1),
                "error": In(shape_of(PHASE_ERROR)),
                "line": In(complex_of(LINE.width)),
                "locked": Out(1),
                "settled": Out(1),
                "frequency": Out(shape_of(FREQUENCY)),
                "offset": Out(signed(NCO_BITS)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, search = Module(), self._rules.search
        m.submodules.estimator = estimator = FrequencyEstimator(search, CLOCKS_A_SAMPLE)
        m.submodules.lock_test = test = LockTest(self._rules)
        m.submodules.loop_filter = loop = LoopFilter([PULL, TRACK])

        m.d.comb += estimator.valid.eq(self.valid)
        m.d.comb += estimator.lines[0].eq(self.line)
        m.d.comb += estimator.restart.eq(~test.searching)
        m.d.comb += test.valid.eq(self.valid)
        m.d.comb += test.line.eq(self.line.re)
        m.d.comb += test.search_ends.eq(estimator.due & (estimator.step == len(search.steps) - 1))
        m.d.comb += self.locked.eq(test.locked)
        m.d.comb += self.settled.eq(test.settled)

        m.d.comb += loop.valid.eq(registered(m, self.valid, "loop_steps", reset=True))
        m.d.comb += loop.error.eq(registered(m, Mux(test.searching, 0, self.error), "loop_error"))
        m.d.comb += loop.gear.eq(registered(m, test.settled, "loop_gear"))
        m.d.comb += loop.retune.eq(registered(m, estimator.due, "loop_retunes"))
        m.d.comb += loop.clear.eq(registered(m, test.trial_fails, "loop_clears"))
        # The estimator's step moves on with the symbol, and its jump a clock after that.
        m.d.comb += loop.jump.eq(estimator.jump)

        step = registered(m, loop.phase_step[-STEP_BITS:].as_signed(), "step")
        scaled = registered(m, step * self._symbols_a_sample, "step_a_sample")
        m.d.comb += self.offset.eq(round_floor(scaled, STEP_BITS + RECIPROCAL_BITS - NCO_BITS))
        m.d.comb += self.frequency.eq(loop.frequency[-FREQUENCY.width :])
        return m
