"""The lock test, and the stages from search to lock."""

from typing import Any

from amaranth import Module, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...model.demodulator.carrier import LINE, SETTLING_SYMBOLS, Rules
from ..arithmetic.fixed import round_floor, shape_of
from ..blocks.stages import registered


class LockTest(wiring.Component):
    """Search, then a trial; and if the mean of Re p passes its threshold in time, lock.

    Members
    -------
    valid : In(1)
        A symbol; at most one in two clocks.
    line : In(LINE)
        Re p.
    search_ends : In(1)
        This symbol is the search's last.
    searching, locked, settled : Out(1)
        The stage in which the next symbol will be taken. ``settled`` is a part of ``locked``.
    trial_fails : Out(1)
        The next symbol ends a trial that found no lock.

    Nothing overflows. Reset begins a search.
    """

    valid: Signal
    line: Signal
    search_ends: Signal
    searching: Signal
    locked: Signal
    settled: Signal
    trial_fails: Signal

    def __init__(self, rules: Rules) -> None:
        self._rules = rules
        super().__init__(
            {
                "valid": In(1),
                "line": In(shape_of(LINE)),
                "search_ends": In(1),
                "searching": Out(1),
                "locked": Out(1),
                "settled": Out(1),
                "trial_fails": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, rules = Module(), self._rules
        total = Signal(signed(LINE.width + rules.mean_shift + 1))
        symbols_left = Signal(range(max(SETTLING_SYMBOLS, 2 * rules.trial)))
        leaked = registered(m, total - round_floor(total, rules.mean_shift), "leaked")
        passes = registered(m, total >= rules.threshold, "passes")
        is_lost = registered(m, total < rules.threshold // 4, "is_lost")
        time_is_up = registered(m, symbols_left == 0, "time_is_up")
        searching = Signal(init=1)
        on_trial = ~searching & ~self.locked
        m.d.comb += self.searching.eq(searching)
        m.d.comb += self.trial_fails.eq(on_trial & ~passes & time_is_up)

        with m.If(self.valid):
            m.d.sync += total.eq(leaked + self.line)
            m.d.sync += symbols_left.eq(symbols_left - 1)
            with m.If(searching):
                m.d.sync += total.eq(0)
                m.d.sync += symbols_left.eq(rules.trial - 1)
                m.d.sync += searching.eq(~self.search_ends)
            with m.Elif(on_trial):
                m.d.sync += searching.eq(self.trial_fails)
                with m.If(passes):
                    m.d.sync += self.locked.eq(1)
                    m.d.sync += symbols_left.eq(SETTLING_SYMBOLS - 1)
            with m.Elif(is_lost):
                m.d.sync += self.locked.eq(0)
                m.d.sync += self.settled.eq(0)
                m.d.sync += symbols_left.eq(2 * rules.trial - 1)
            with m.Elif(time_is_up):
                m.d.sync += self.settled.eq(1)
        return m
