"""The control of the blind equalizer: which error its WL-LMS filter adapts on."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...model.equalizers.params.blind import BENVENISTE_GOURSAT, DECIDING, PATIENCE, TAUGHT


class HandOverControl(wiring.Component):
    """Steps from ``TAUGHT`` through ``BENVENISTE_GOURSAT`` to ``DECIDING``, and back on failure.

    The state is a plain register and no ``m.FSM``, since its number is also the step's shift and
    a field of the core's output.

    Parameters
    ----------
    stage_length : int
        Symbols in a period. ``TAUGHT`` lasts at most one, and ``BENVENISTE_GOURSAT`` from one to
        ``PATIENCE``.

    Members
    -------
    advance : In(1)
        A symbol that adapts; up to one a clock.
    trusted : In(1)
        The filter's decisions can be trusted.
    stage : Out(range(DECIDING + 1))
        That symbol's stage; the next one's a clock later. ``TAUGHT`` after reset.
    """

    advance: Signal
    trusted: Signal
    stage: Signal

    def __init__(self, stage_length: int) -> None:
        self._stage_length = stage_length
        super().__init__(
            {
                "advance": In(1),
                "trusted": In(1),
                "stage": Out(range(DECIDING + 1)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        state = Signal(self.stage.shape())
        next_state = Signal(self.stage.shape())
        symbols = Signal(range(self._stage_length))  # into this period
        periods = Signal(range(PATIENCE))  # that this stage has completed
        period_ends = Signal()  # registered, to keep the comparison off the path

        m.d.comb += self.stage.eq(state)
        m.d.comb += next_state.eq(state)
        with m.If((state == TAUGHT) & (self.trusted | period_ends)):
            m.d.comb += next_state.eq(BENVENISTE_GOURSAT)
        with m.Elif((state == BENVENISTE_GOURSAT) & self.trusted & periods.any()):
            m.d.comb += next_state.eq(DECIDING)
        with m.Elif((state == BENVENISTE_GOURSAT) & period_ends & (periods == PATIENCE - 1)):
            m.d.comb += next_state.eq(TAUGHT)
        with m.Elif((state == DECIDING) & ~self.trusted):
            m.d.comb += next_state.eq(TAUGHT)

        with m.If(self.advance):
            m.d.sync += state.eq(next_state)
            m.d.sync += symbols.eq(Mux(period_ends, 0, symbols + 1))
            m.d.sync += periods.eq(periods + period_ends)
            m.d.sync += period_ends.eq(symbols == self._stage_length - 2)
            with m.If((next_state != state) | (state == DECIDING)):
                m.d.sync += symbols.eq(0)
                m.d.sync += periods.eq(0)
                m.d.sync += period_ends.eq(0)
        return m
