"""What an ACS array needs when it has fewer units than states.

A step then takes several clocks, its phases. In phase ``p`` the lower half of the units decide the
states from ``p * lanes / 2`` up, and the upper half decide the same states with the top bit set.
"""

from typing import Any

from amaranth import Cat, Module, Mux, Shape, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..blocks.delay_lines import register_line


class PerfectShuffle(wiring.Component):
    """Brings each new path metric to the unit and the phase that need it in the next step.

    This is the delay commutator of a pipelined FFT, and needs no addressed memory. Each stage,
    two delay lines with a switch between them, trades one bit of the phase for the top bit of the
    lane.

    Parameters
    ----------
    metric : Shape
    lanes, phases : int
        Powers of two. With one phase the block is only wires.

    Members
    -------
    advance : In(1)
        The array moves on by one phase.
    phase : In(range(phases))
        That of ``survivors``.
    survivors : In(ArrayLayout(metric, lanes))
        The metrics that the units are deciding.
    sources : Out(ArrayLayout(metric, lanes))
        The metrics of the states from ``q * lanes`` up, for the phase ``q`` after ``phase``.

    Reset makes all stored metrics 0.
    """

    advance: Signal
    phase: Signal
    survivors: Any
    sources: Any

    def __init__(self, metric: Shape, lanes: int, phases: int) -> None:
        super().__init__(
            {
                "advance": In(1),
                "phase": In(range(phases)),
                "survivors": In(data.ArrayLayout(metric, lanes)),
                "sources": Out(data.ArrayLayout(metric, lanes)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        survivors = self.survivors.as_value()
        low_lanes = survivors[: len(survivors) // 2]
        high_lanes = survivors[len(survivors) // 2 :]
        for bit in reversed(range(len(self.phase))):
            depth = 1 << bit
            crossed = self.phase[bit]
            high_lanes = register_line(m, high_lanes, f"before_switch_{bit}", depth, self.advance)
            switched_low = Mux(crossed, high_lanes, low_lanes)
            high_lanes = Mux(crossed, low_lanes, high_lanes)
            low_lanes = register_line(m, switched_low, f"after_switch_{bit}", depth, self.advance)
        m.d.comb += self.sources.eq(Cat(low_lanes, high_lanes))
        return m


class Deserializer(wiring.Component):
    """Gathers the units' results over the phases of a step into one result for each state.

    Parameters
    ----------
    shape
        Of one result.
    lanes, phases : int
        With one phase the block is a plain register.

    Members
    -------
    valid : In(1)
    by_lane : In(ArrayLayout(shape, lanes))
        One phase's results. The phases come in order.
    by_state : Out(ArrayLayout(shape, lanes * phases))
        Whole in the clock after the last phase.

    Nothing here needs a reset.
    """

    valid: Signal
    by_lane: Any
    by_state: Any

    def __init__(self, shape: Any, lanes: int, phases: int) -> None:
        self._phases = phases
        super().__init__(
            {
                "valid": In(1),
                "by_lane": In(data.ArrayLayout(shape, lanes)),
                "by_state": Out(data.ArrayLayout(shape, lanes * phases)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        results = self.by_lane.as_value()
        half = len(results) // 2
        low_states = Signal(half * self._phases, reset_less=True)
        high_states = Signal(half * self._phases, reset_less=True)
        with m.If(self.valid | (self._phases == 1)):
            m.d.sync += low_states.eq(Cat(low_states[half:], results[:half]))
            m.d.sync += high_states.eq(Cat(high_states[half:], results[half:]))
        m.d.comb += self.by_state.eq(Cat(low_states, high_states))
        return m
