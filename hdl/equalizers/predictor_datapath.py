"""The LMS datapath with two sets of taps on one delay line, to predict both rails of a sample."""

from dataclasses import replace
from typing import Any

from amaranth import Module, Mux, Signal, Value, signed
from amaranth.lib.wiring import In, Out

from ...model.equalizers.params.fepll import FepllParams
from ..pipeline import adder_tree, delayed
from .datapath import LmsDatapath, Tick


class _Copies:
    """Registers for values at one ``stage``. Synthesis would merge plain copies into one.

    Each loads for every sample, and also at idle clocks of its own, which keeps it distinct.
    """

    def __init__(self, m: Module, sample: Value, stage: int) -> None:
        self._m, self._history = m, [delayed(m, sample, stage - 1, reset=True)]

    def __call__(self, value: Value, number: int) -> Value:
        m, history = self._m, self._history
        while len(history) < number + 2:
            history.append(delayed(m, history[-1], reset=True))
        copy = Signal(value.shape(), reset_less=True)
        with m.If(delayed(m, history[0] | history[number + 1], reset=True)):
            m.d.sync += copy.eq(value)
        return copy


class PredictorDatapath(LmsDatapath):
    """``error`` and ``total`` are the real rail's. There are no commands.

    In the sequential form the two sets take the multipliers in turn, on even and odd clocks.

    The parallel form's multipliers lie all across a part, and a clock has no time for both a
    product and a long wire. So each multiplier gets registers of its own, which can lie beside it,
    and the wires get clocks of their own.
    """

    error_im: Signal
    total_im: Signal

    def __init__(self, params: FepllParams) -> None:
        self._interleaved = params.filters == 1
        self._spread = params.form == "parallel"
        super().__init__(params)
        self.latency += 3 * self._spread

    def _clocks_per_beat(self) -> int:
        return self.params.clocks_per_sample

    def _more_ports(self) -> dict[str, Any]:
        return {"error_im": In(signed(self.params.error_width)), "total_im": Out(self.total_shape)}

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        tick0 = Tick(self.beat, self.sample, self.first, self.last)
        to_taps = 2 + 2 * self._spread
        at_taps = tick0.later(m, to_taps)
        moves = replace(tick0, sample=self.sample & ~self.phase[0]) if self._interleaved else tick0
        old_samples, new_samples = self._regressors(m, moves, moves.later(m, to_taps), to_taps)
        for_updates, for_products = _Copies(m, self.sample, 1), _Copies(m, self.sample, to_taps + 1)

        def terms(error: Value, rail: int) -> Value:
            products = []
            for lane in range(self.lanes):
                due = delayed(m, self._unless_padding(lane, error))
                for old, new in zip(old_samples[lane], new_samples[lane], strict=True):
                    factors = due, old
                    if self._spread:
                        factors = for_updates(due, len(products)), for_updates(old, rail)
                    update = delayed(m, factors[0] * factors[1], 1 + self._spread)
                    weight = delayed(m, self._taps(m, update, at_taps.beat))
                    x = for_products(new, rail) if self._spread else delayed(m, new)
                    products.append(delayed(m, weight * x, 1 + self._spread))
            return adder_tree(m, products)

        to_terms = self.latency - (self.phases > 1)
        if self._interleaved:
            term = terms(Mux(self.phase[0], self.error_im, self.error), 0)
            totals = self._in_turn(m, term, to_terms)
        else:
            tick, errors = tick0.later(m, to_terms), (self.error, self.error_im)
            totals = [self._over_phases(m, terms(e, rail), tick) for rail, e in enumerate(errors)]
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
