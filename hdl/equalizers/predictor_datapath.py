"""The LMS datapath with two sets of taps on one delay line, to predict both rails of a sample."""

from dataclasses import replace
from typing import Any

from amaranth import Module, Mux, Signal, Value, signed
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from ...model.equalizers.fepll_params import FepllParams
from ..pipeline import adder_tree, delayed
from .datapath import LmsDatapath, Tick


class PredictorDatapath(LmsDatapath):
    """``error`` and ``total`` are the real rail's. There are no commands.

    In the sequential form the two sets take the multipliers in turn, on even and odd clocks.
    """

    error_im: Signal
    total_im: Signal

    def __init__(self, params: FepllParams) -> None:
        self._interleaved = params.filters == 1
        super().__init__(params)

    def _clocks_per_beat(self) -> int:
        return self.params.clocks_per_sample

    def _more_ports(self) -> dict[str, Any]:
        return {"error_im": In(signed(self.params.error_width)), "total_im": Out(self.total_shape)}

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        tick0 = Tick(self.beat, self.sample, self.first, self.last)
        tick2 = tick0.later(m, 2)
        tick3 = tick2.later(m, 1)
        moves = replace(tick0, sample=self.sample & ~self.phase[0]) if self._interleaved else tick0
        old_samples, new_samples = self._regressors(m, moves, moves.later(m, 2))

        def terms(error: Value) -> Value:
            products = []
            for lane in range(self.lanes):
                due = delayed(m, self._unless_padding(lane, error))
                for old, new in zip(old_samples[lane], new_samples[lane], strict=True):
                    weight = self._taps(m, delayed(m, due * old), tick2.beat)
                    products.append(delayed(m, delayed(m, weight) * delayed(m, new)))
            return adder_tree(m, products)

        to_terms = 2 + ceil_log2(2 * self.lanes)
        if self._interleaved:
            term = terms(Mux(self.phase[0], self.error_im, self.error))
            totals = self._in_turn(m, term, 3 + to_terms)
        else:
            tick = tick3.later(m, to_terms)
            totals = [self._over_phases(m, terms(e), tick) for e in (self.error, self.error_im)]
        m.d.comb += [self.total.eq(totals[0]), self.total_im.eq(totals[1])]
        return m

    def _in_turn(self, m: Module, term: Value, clocks: int) -> list[Value]:
        """The sums of the even and of the odd terms, which come ``clocks`` after their phase."""
        goes_on = self.sample & (self.phase[1:] != self.params.phases - 1)
        partial = Signal.like(self.total, reset_less=True)
        total = delayed(m, partial) + term
        m.d.sync += partial.eq(Mux(delayed(m, goes_on, clocks, reset=True), total, 0))
        odd = delayed(m, total[: len(partial)].as_signed())
        return [delayed(m, odd), odd]
