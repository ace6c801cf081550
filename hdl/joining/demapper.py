"""The demapper: a symbol a clock, with no multiplier."""

from typing import Any

from amaranth import EnableInserter, Module, Mux, Value

from ...model.joining.demapper import DemapperParams
from ..arithmetic.signs import magnitude, negated_if
from ..blocks.stalling import StallingPipeline, last_of
from ..constellations.noise_divider import NoiseDivider
from ..stream import Core, SkidBuffer


class Demapper(Core):
    """Max-log LLRs of Gray-coded PAM or QAM, at a symbol a clock.

    On a rail ``y`` the first bit's LLR is ``4 / N0 * sign(y) * sum_k max(|y| - 2 k, 0)``, with a
    ramp for each positive level. Folding the rail about the middle of those levels gives the same
    problem for the next bit. The sums are exact; the only rounding is the :class:`NoiseDivider`'s.

    Members
    -------
    i : In(stream)
        ``rails``: the symbol, all values allowed. ``noise_exponent``: N0 is 2 to this power, for
        this symbol. ``last`` if ``framed``.
    o : Out(stream)
        ``llrs``, positive for 0, and ``last``, ``latency`` clocks later unless stalled.
    """

    def __init__(self, params: DemapperParams) -> None:
        self.params = params
        rail_bits = params.constellation.rail_bits
        self._fold_stages = [f"fold_bit{bit}" for bit in range(rail_bits)]
        self._add_stages = [f"add_{2 << level}_ramps" for level in range(rail_bits - 1)]
        self._divide_stages = [f"divide_step{step}" for step in range(NoiseDivider.latency)]
        summing = [*self._fold_stages, "ramp", *self._add_stages, "sign"] if rail_bits > 1 else []
        self.latency = len([*summing, *self._divide_stages]) + SkidBuffer.latency
        super().__init__(params.ports)

    def elaborate(self, platform: Any) -> Module:
        m, beat = Module(), self.i.payload
        stages = StallingPipeline(m, self.i.valid, self.o)
        m.d.comb += self.i.ready.eq(stages.advance)

        # With one bit a rail, the only ramp is the rail itself.
        sums, exponent, last = list(beat.rails), beat.noise_exponent, last_of(beat)
        if self.params.constellation.rail_bits > 1:
            summed = self._ramp_sums(stages, sums, exponent, last)
            sums, exponent, last = summed.sums, summed.exponent, summed.last

        llrs = []
        for bit, ramps in enumerate(sums):
            divider = NoiseDivider(ramps.shape(), self.params.ramp_fraction, self.params.llr)
            m.submodules[f"divider_bit{bit}"] = EnableInserter(stages.advance)(divider)
            m.d.comb += divider.metric.eq(ramps)
            m.d.comb += divider.noise_exponent.eq(exponent)
            llrs.append(divider.llr)
        for name in self._divide_stages:
            last = stages.stage(name, last=last).last
        stages.finish(llrs=llrs, last=last)
        return m

    def _ramp_sums(
        self, stages: StallingPipeline, rails: list[Value], exponent: Value, last: Value
    ) -> Any:
        """The stage that holds the signed sum of ramps of each of the symbol's bits."""
        level_one, top = 1 << self.params.sample_fraction, self.params.constellation.rail_bits - 1
        positive_levels = [1 << (top - bit) for bit in range(top + 1)]
        side_band = {"exponent": exponent, "last": last}

        def stage(name: str, **values: Any) -> Any:
            registers = stages.stage(name, **values, **side_band)
            side_band.update(exponent=registers.exponent, last=registers.last)
            return registers

        # Sizes and signs are listed by bit, then by rail.
        folded, sizes, negative = rails, [], []
        for name, levels in zip(self._fold_stages, positive_levels, strict=True):
            fold = stage(
                name,
                sizes=[*sizes, [magnitude(rail) for rail in folded]],
                negative=[*negative, [rail[-1] for rail in folded]],
            )
            sizes, negative = fold.sizes, fold.negative
            folded = [size - levels * level_one for size in sizes[-1]]

        # From here on they are listed as the LLRs go out: by rail, then by bit.
        places = [(bit, rail) for rail in range(len(rails)) for bit in range(top + 1)]
        adding = stage(
            "ramp",
            terms=[_ramps(sizes[bit][r], positive_levels[bit], level_one) for bit, r in places],
            negative=[negative[bit][rail] for bit, rail in places],
        )
        for name in self._add_stages:
            terms = [_added_in_pairs(each) for each in adding.terms]
            adding = stage(name, terms=terms, negative=adding.negative)
        signs_and_sums = zip(adding.negative, adding.terms, strict=True)
        return stage("sign", sums=[negated_if(sign, total) for sign, (total,) in signs_and_sums])


def _ramps(size: Value, levels: int, level_one: int) -> list[Value]:
    """How far ``size`` lies past 0, 2, 4, ..., or zero where it does not reach."""
    excesses = (size - 2 * k * level_one for k in range(1, levels))
    return [size, *(Mux(excess[-1], 0, excess[: len(size)]) for excess in excesses)]


def _added_in_pairs(terms: list[Value]) -> list[Value]:
    if len(terms) == 1:
        return terms
    return [first + second for first, second in zip(terms[::2], terms[1::2], strict=True)]
