"""The phase finder: a symbol a clock."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed

from ...model.framing.phase_finder import MEAN_FRACTION, MEAN_SHIFT, PhaseFinderParams
from ..arithmetic.signs import negated_if
from ..blocks.delay_lines import delay_line
from ..blocks.stalling import StallingPipeline
from ..blocks.tables import lookup_by_bit
from ..stream import Core


class PhaseFinder(Core):
    """Averages the code's parity check for each arrangement of the values, and uses the best.

    Inside, a value is a magnitude with its sign on top, and a choice is
    ``Cat(inverted, swapped, late)``.

    Members
    -------
    i : In(stream)
        ``soft``: ``rails`` values a clock. The most negative word counts as its neighbour.
    o : Out(stream)
        ``soft``: pair k, once pair ``k + lookahead`` has come in. With it the choice that arranged
        it, and ``agreement``.

    No mean can overflow. Reset clears the means and the choice, and drops the pairs held back.
    """

    def __init__(self, params: PhaseFinderParams) -> None:
        self.params = params
        super().__init__(params.ports)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        stages = StallingPipeline(m, self.i.valid, self.o)
        m.d.comb += self.i.ready.eq(stages.advance)
        window = self._window(m, stages)
        checks = self._checks(m, stages, window)
        scored = self._scores(m, stages, checks)
        self._arrange(m, stages, self._choose(m, stages, scored))
        return m

    def _window(self, m: Module, stages: StallingPipeline) -> list[Signal]:
        """The newest values by age. One beat goes on for each pair."""
        p = self.params
        split = stages.stage("split", values=[self._split(each) for each in self.i.payload.soft])
        window = [Signal(p.soft_bits, name=f"aged_{age}") for age in range(p.window)]
        whole_pair = Signal(init=1)
        with m.If(stages.moving):
            moved = [*reversed(split.values), *window]
            m.d.sync += [register.eq(moved[age]) for age, register in enumerate(window)]
            if p.rails == 1:
                m.d.sync += whole_pair.eq(~whole_pair)
        stages.stage("window")
        stages.drop_unless(whole_pair)
        return window

    def _split(self, value: Value) -> Value:
        word, bits = self.params.soft, self.params.soft_bits
        sizes = [min(code, 2**bits - code, word.high) for code in range(2**bits)]
        return Cat(lookup_by_bit(value.as_unsigned(), sizes, bits - 1), value[-1])

    def _checks(self, m: Module, stages: StallingPipeline, window: list[Signal]) -> Any:
        """``checks``: the product of each check's signs times its least magnitude.

        ``held`` travels along from here: the three values that the output may be made of.
        """
        p, checks = self.params, self.params.checks.tolist()
        held = delay_line(m, Cat(window[:3]), "held_back", p.lookahead, stages.moving)
        signs = [Cat(window[age][-1] for age in ages).xor() ^ p.check_parity for ages in checks]
        sizes = [[window[age][:-1] for age in ages] for ages in checks]
        while (count := len(sizes[0])) > 1:
            lesser = [[_least(*row[n : n + 2]) for n in range(0, count, 2)] for row in sizes]
            stage = stages.stage(f"least_of_{count}", sizes=lesser, signs=signs, held=held)
            sizes, signs, held = stage.sizes, stage.signs, stage.held
        products = [_signed(sign, size) for sign, (size,) in zip(signs, sizes, strict=True)]
        return stages.stage("check", checks=products, held=held)

    def _scores(self, m: Module, stages: StallingPipeline, checked: Any) -> Any:
        """``scores``: each check's mean, and its negative, in the order of the choices."""
        width, means = self.params.mean.width, []
        for n, check in enumerate(checked.checks):
            total = Signal(signed(width + MEAN_SHIFT), name=f"total_{n}")
            means.append(total[MEAN_SHIFT:].as_signed())
            with m.If(stages.moving):
                m.d.sync += total.eq(total + (check.shift_left(MEAN_FRACTION) - means[-1]))
        averaged = stages.stage("average", held=checked.held)
        scores = [score for mean in means for score in (mean, (-mean)[:width].as_signed())]
        return stages.stage("score", scores=scores, held=averaged.held)

    def _choose(self, m: Module, stages: StallingPipeline, scored: Any) -> Any:
        """A tournament, which the lower choice wins on a tie, and then the choice itself."""
        p = self.params
        rivals, names = scored.scores, [Const(n, 3) for n in range(len(scored.scores))]
        while (count := len(rivals)) > 1:
            wins = {n: rivals[n + 1] > rivals[n] for n in range(0, count, 2)}
            scored = stages.stage(
                f"best_of_{count}",
                rivals=[Mux(won, rivals[n + 1], rivals[n]) for n, won in wins.items()],
                names=[Mux(won, names[n + 1], names[n]) for n, won in wins.items()],
                scores=scored.scores,
                held=scored.held,
            )
            rivals, names = scored.rivals, scored.names
        along = {"agreement": rivals[0], "best": names[0], "held": scored.held}
        bar = rivals[0] - int(p.mean.quantize(p.margin))
        barred = stages.stage("bar", bar=bar, scores=scored.scores, **along)
        # Every choice is compared, so that the loop round the current one is a mere multiplexer.
        judged = stages.stage(
            "judge",
            beaten=Cat(barred.bar > score for score in barred.scores),
            **{name: getattr(barred, name) for name in along},
        )
        choice = Signal(3)
        with m.If(stages.moving & judged.beaten.bit_select(choice, 1)):
            m.d.sync += choice.eq(judged.best)
        chosen = stages.stage("choose", agreement=judged.agreement, held=judged.held)
        chosen.choice = choice
        return chosen

    def _arrange(self, m: Module, stages: StallingPipeline, chosen: Any) -> None:
        p = self.params
        missing = Signal(range(-1, p.lookahead + 1), init=p.lookahead - 1)
        with m.If(stages.moving & ~missing[-1]):
            m.d.sync += missing.eq(missing - 1)
        stages.drop_unless(missing[-1])

        inverted, swapped, late = chosen.choice
        newest, middle, oldest = (chosen.held.word_select(age, p.soft_bits) for age in range(3))
        first, second = Mux(late, oldest, middle), Mux(late, middle, newest)
        arranged = stages.stage(
            "arrange",
            pair=[Mux(swapped, second, first), Mux(swapped, first, second)],
            late=late,
            swapped=swapped,
            inverted=inverted,
            agreement=chosen.agreement,
        )
        signs = [value[-1] for value in arranged.pair]
        signs[p.invertible] ^= arranged.inverted
        soft = [_signed(sign, value[:-1]) for sign, value in zip(signs, arranged.pair, strict=True)]
        stages.finish(**vars(arranged), soft=soft)


def _least(size: Value, other: Value | None = None) -> Value:
    return size if other is None else Mux(other < size, other, size)


def _signed(sign: Value, size: Value) -> Value:
    return negated_if(sign, size)[: len(size) + 1].as_signed()
