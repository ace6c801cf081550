"""The third-order loop filter."""

from collections.abc import Sequence
from typing import Any

from amaranth import Const, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ....model.equalizers.carrier.loop_filter import (
    DRIFT_FRACTION,
    DRIFT_WIDTH,
    ERROR_FRACTION,
    FREQUENCY_BITS,
    PHASE_ERROR,
    Gear,
)
from ....model.equalizers.carrier.rotator import PHASE_BITS
from ...arithmetic.fixed import round_floor, saturate, shape_of
from ...blocks.stages import wire


class LoopFilter(wiring.Component):
    """``ρ += Kj d``, ``ω += Ki d + ρ`` and ``θ += ω + Kp d``, a step in each clock of ``valid``.

    Parameters
    ----------
    gears : sequence of Gear

    Members
    -------
    valid : In(1)
    error : In(PHASE_ERROR)
        d. It must be 0 with ``retune``.
    gear : In(range(len(gears)))
    retune : In(1)
        ω's next step is ``jump``.
    jump : In(signed(FREQUENCY_BITS))
    clear : In(1)
        Stop θ where it is, and clear ω and ρ. It overrides the other inputs.
    phase : Out(PHASE_BITS)
        θ in turns, after the steps so far. An error first shows here two steps on.
    phase_step : Out(PHASE_BITS)
        θ's next step, ω + Kp d.
    frequency : Out(signed(FREQUENCY_BITS))
        ω in turns a sample.

    θ and ω wrap at a whole turn, which changes nothing; ρ saturates. Reset clears all three.
    """

    valid: Signal
    error: Signal
    gear: Signal
    retune: Signal
    jump: Signal
    clear: Signal
    phase: Signal
    phase_step: Signal
    frequency: Signal

    def __init__(self, gears: Sequence[Gear]) -> None:
        self._gears = gears
        super().__init__(
            {
                "valid": In(1),
                "error": In(shape_of(PHASE_ERROR)),
                "gear": In(range(max(len(gears), 2))),
                "retune": In(1),
                "jump": In(signed(FREQUENCY_BITS)),
                "clear": In(1),
                "phase": Out(PHASE_BITS),
                "phase_step": Out(PHASE_BITS),
                "frequency": Out(signed(FREQUENCY_BITS)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        phase_step = self.phase_step
        frequency_step = Signal(signed(FREQUENCY_BITS))
        drift = Signal(signed(DRIFT_WIDTH))
        to_phase = self._times_gain(m, "proportional", PHASE_BITS)
        to_frequency = self._times_gain(m, "integral", FREQUENCY_BITS)
        to_drift = self._times_gain(m, "drift", DRIFT_FRACTION)
        coasting = round_floor(self.frequency, FREQUENCY_BITS - PHASE_BITS)
        drifting = round_floor(drift, DRIFT_FRACTION - FREQUENCY_BITS)

        with m.If(self.valid & self.clear):
            m.d.sync += phase_step.eq(0)
            m.d.sync += self.frequency.eq(0)
            m.d.sync += frequency_step.eq(0)
            m.d.sync += drift.eq(0)
        with m.Elif(self.valid):
            m.d.sync += self.phase.eq(self.phase + phase_step)
            m.d.sync += phase_step.eq(coasting + to_phase)
            m.d.sync += self.frequency.eq(self.frequency + frequency_step)
            m.d.sync += frequency_step.eq(Mux(self.retune, self.jump, to_frequency + drifting))
            m.d.sync += drift.eq(saturate(wire(m, drift + to_drift, "moved_drift"), DRIFT_WIDTH))
        return m

    def _times_gain(self, m: Module, gain: str, fraction: int) -> Value:
        """The error times the present gear's ``gain``, with ``fraction`` fraction bits."""
        shifts = [getattr(gear, gain) for gear in self._gears]
        chosen, *others = (
            round_floor(self.error, shift + ERROR_FRACTION - fraction) if shift else Const(0)
            for shift in shifts
        )
        for number, term in enumerate(others, start=1):
            chosen = Mux(self.gear == number, term, chosen)
        return wire(m, chosen, f"{gain}_term")
