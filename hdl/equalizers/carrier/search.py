"""The search for a real signal's carrier, and the watch that starts it again."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ....model.equalizers.carrier.iq_corrector import COARSE_WIDTH
from ....model.equalizers.carrier.loop_filter import FREQUENCY_BITS
from ....model.equalizers.carrier.search import FAILURES_WHEN_TRUSTED, LAGS, PLAN, WATCHING
from ...blocks.stages import Stage, registered
from .estimator import FrequencyEstimator
from .rails import complex_of

TURNED = Stage("turned")
LINES = TURNED.then("diagonals").then("lines")


class CarrierSearch(wiring.Component):
    """Runs the frequency estimator on ``v[k] csign(v[k−l])``, and tells the loop filter what to do.

    Parameters
    ----------
    clocks : int
        The least from one sample to the next.
    v_late : int
        Clocks from a sample's ``measures`` to its ``v_valid``.

    Members
    -------
    measures : In(1)
        A sample that is not frozen. ``trusted`` and the outputs belong to this clock.
    trusted : In(1)
        The equalizer trusts its decisions, so the watch is more patient.
    v_valid : In(1)
        Any sample, frozen or not.
    v : In(complex_of(COARSE_WIDTH))
        That sample, without its carrier.
    searching : Out(1)
    retune : Out(1)
        A step of the search ends, and found the offset ``jump``.
    jump : Out(signed(FREQUENCY_BITS))
    lost : Out(1)
        The watch gives up, and the next sample begins a new search.

    Reset begins a search.
    """

    measures: Signal
    trusted: Signal
    v_valid: Signal
    v: Any
    searching: Signal
    retune: Signal
    jump: Signal
    lost: Signal

    def __init__(self, clocks: int, v_late: int) -> None:
        self._estimator = FrequencyEstimator(PLAN, clocks, v_late + (LINES - TURNED), spread=True)
        super().__init__(
            {
                "measures": In(1),
                "trusted": In(1),
                "v_valid": In(1),
                "v": In(complex_of(COARSE_WIDTH)),
                "searching": Out(1, init=1),  # pyright: ignore[reportCallIssue]
                "retune": Out(1),
                "jump": Out(signed(FREQUENCY_BITS)),
                "lost": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.estimator = estimator = self._estimator
        self._form_lines(m)
        failures = Signal(range(FAILURES_WHEN_TRUSTED))
        would_give_up = Signal()  # worked out a sample ahead, since `lost` clears many registers
        step_ends = self.measures & estimator.due
        m.d.comb += estimator.valid.eq(self.measures)
        m.d.comb += estimator.restart.eq(estimator.due & would_give_up)
        m.d.comb += self.retune.eq(step_ends & self.searching)
        m.d.comb += self.jump.eq(estimator.jump)
        m.d.comb += self.lost.eq(step_ends & would_give_up)

        out_of_patience = ~self.trusted | (failures == FAILURES_WHEN_TRUSTED - 1)
        with m.If(self.measures):
            m.d.sync += would_give_up.eq(~self.searching & ~estimator.heard & out_of_patience)
        with m.If(self.retune):
            m.d.sync += self.searching.eq(estimator.step != WATCHING - 1)
        with m.Elif(step_ends):
            m.d.sync += self.searching.eq(would_give_up)
            m.d.sync += failures.eq(Mux(estimator.heard | would_give_up, 0, failures + 1))
        return m

    def _form_lines(self, m: Module) -> None:
        """Times ±1 ± j, each rail becomes ± the sum or the difference of the two."""
        re, im = self.v.re, self.v.im
        re_negative = Signal(LAGS)  # by lag
        im_negative = Signal(LAGS)
        with m.If(self.v_valid):
            m.d.sync += re_negative.eq(Cat(re[-1], re_negative[:-1]))
            m.d.sync += im_negative.eq(Cat(im[-1], im_negative[:-1]))
        plus = registered(m, re + im, "re_plus_im")
        minus = registered(m, re - im, "re_minus_im")
        negated_plus = registered(m, -re - im, "negated_re_plus_im")
        negated_minus = registered(m, im - re, "im_minus_re")
        for lag in range(LAGS):
            by_re, by_im = re_negative[lag], im_negative[lag]
            line_re = Mux(by_re, Mux(by_im, negated_minus, negated_plus), Mux(by_im, plus, minus))
            line_im = Mux(by_re, Mux(by_im, negated_plus, minus), Mux(by_im, negated_minus, plus))
            line = self._estimator.lines[lag]
            m.d.comb += line.re.eq(registered(m, line_re, f"lag{lag}_re"))
            m.d.comb += line.im.eq(registered(m, line_im, f"lag{lag}_im"))
