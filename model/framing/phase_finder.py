"""The phase finder: puts soft values in the pairs, order and signs that a decoder expects.

Every codeword of a rate-1/2 code satisfies ``c1 * g2 + c2 * g1 = 0``. That parity check is taken
softly for each arrangement of the values, and averaged. The arrangement that agrees best is used.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from ..arithmetic.fixed import Format
from ..arithmetic.jit import inlined, kernel
from ..codes.convolutional import preset_of
from ..codes.llr import bounded, soft_format
from ..codes.puncturing import NONE
from ..errors import InputError
from ..ports import FLAG, LLRS, Beats, Field, Layout, LooseBeats, Ports
from ..settings import setting
from ..viterbi.params import CodeParams, ViterbiParams

MEAN_SHIFT = 9  # a check is averaged over 2 to this power pairs
MEAN_FRACTION = 6


@dataclass(frozen=True, kw_only=True)
class PhaseFinderParams(CodeParams):
    core: ClassVar[str] = "phase-finder"

    code: str = setting("ccsds", "A code of rate 1/2: a preset, or octal generators")
    rails: int = setting(1, "Values in a symbol: 1 for BPSK and FSK, 2 for QPSK", choices=(1, 2))
    soft_bits: int = setting(4, "Bits of a soft value", low=2, high=8)
    lookahead: int = setting(256, "Pairs by which the choice looks ahead", low=0, high=4096)

    def check(self) -> None:
        super().check()
        if self.convolutional.outputs != 2 or preset_of(self.code).puncture != NONE:
            raise InputError(
                f"The phase is found only for codes of rate 1/2, and {self.code} is none."
                " Give two generators, as in 171,~133, or a preset with no puncturing."
            )

    @property
    def soft(self) -> Format:
        return soft_format(self.soft_bits)

    @property
    def mean(self) -> Format:
        return soft_format(self.soft_bits + MEAN_FRACTION, MEAN_FRACTION)

    @property
    def margin(self) -> float:
        """The lead at which the choice changes: 1/8 with 4 soft bits."""
        return 2.0 ** (self.soft_bits - 7)

    @property
    def window(self) -> int:
        """The newest values that the checks read."""
        return 2 * self.convolutional.constraint_length + 1

    @cached_property
    def checks(self) -> np.ndarray:
        """Row ``2 * late + swapped`` has the ages of the values in that arrangement's check."""
        code = self.convolutional
        ages = [
            2 * delay + 1 - output
            for output, other in enumerate(reversed(code.generators))
            for delay in range(code.constraint_length)
            if other >> (code.memory - delay) & 1
        ]
        pairings = range(2 if self.rails == 1 else 1)
        return np.array([(np.array(ages) ^ swap) + late for late in pairings for swap in (0, 1)])

    @property
    def check_parity(self) -> int:
        """What the check gives on a codeword: inverted outputs may make it 1."""
        code = self.convolutional
        weights = [g.bit_count() for g in reversed(code.generators)]
        return sum(weight * (code.inverted >> j & 1) for j, weight in enumerate(weights)) % 2

    @property
    def invertible(self) -> int:
        """The output whose inversion turns the check over: it is read an odd number of times.

        Any further inversion only inverts the decoded bits, which the marker shows.
        """
        return self.convolutional.generators[0].bit_count() % 2

    @property
    def llr_step(self) -> float:
        return ViterbiParams(code=self.code, soft_bits=self.soft_bits).llr_step

    @cached_property
    def ports(self) -> Ports:
        def soft(meaning: str, count: int) -> Field:
            return Field("soft", self.soft, meaning, count, real=True, carries=LLRS)

        return Ports(
            i=Layout(soft("A symbol's LLRs as they were received", self.rails)),
            o=Layout(
                soft("One step's LLRs, in the order of the code's generators", 2),
                Field("late", FLAG, "The pair begins with the value before an even count"),
                Field("swapped", FLAG, "Its values were exchanged"),
                Field("inverted", FLAG, "One of them was inverted"),
                Field("agreement", self.mean, "The best mean check; near 0 in noise", real=True),
            ),
        )

    def output_counter(self) -> Callable[[Beats], int]:
        values = 0

        def due(beats: Beats) -> int:
            nonlocal values
            before, values = values, values + beats["soft"].size
            return max(values // 2, self.lookahead) - max(before // 2, self.lookahead)

        return due


class FloatPhaseFinder:
    _dtype: type = np.float64
    _unit = 1  # the mean's word for a soft value of 1

    def __init__(self, params: PhaseFinderParams) -> None:
        self.params = params
        self.reset()

    def reset(self) -> None:
        p = self.params
        self._history = 2 * p.lookahead + p.window
        self._values = np.zeros(self._history, self._dtype)
        self._totals = np.zeros(len(p.checks), self._dtype)
        self._choice, self._unfilled = 0, p.lookahead

    def process(self, beats: LooseBeats) -> Beats:
        p = self.params
        values = np.concatenate([self._values, self._read(beats).reshape(-1)])
        pairs = (len(values) - self._history) // 2
        newest = self._history + 1 + 2 * np.arange(pairs)
        choices, agreement = np.zeros(pairs, np.int8), np.zeros(pairs, self._dtype)
        self._choice = _choose(
            (values, newest),
            (choices, agreement),
            (p.checks, p.check_parity, self._unit, p.margin * self._unit),
            self._totals,
            self._choice,
        )
        self._values = values[2 * pairs :]

        late, swapped, inverted = choices >> 2, choices >> 1 & 1, choices & 1
        end = newest - 2 * p.lookahead - late
        soft = np.stack([values[end - 1 + swapped], values[end - swapped]], axis=1)
        soft[:, p.invertible] *= 1 - 2 * inverted
        out = {"soft": soft, "late": late, "swapped": swapped, "inverted": inverted}
        skipped, self._unfilled = self._unfilled, max(self._unfilled - pairs, 0)
        return {name: each[skipped:] for name, each in (out | {"agreement": agreement}).items()}

    def _read(self, beats: LooseBeats) -> np.ndarray:
        return bounded(self.params.ports.i.complete(beats)["soft"])


class FixedPhaseFinder(FloatPhaseFinder):
    _dtype = np.int64
    _unit = 1 << MEAN_FRACTION

    def _read(self, beats: LooseBeats) -> np.ndarray:
        """The most negative word counts as its neighbour, so that it can be inverted."""
        p = self.params
        return np.maximum(p.ports.i.integers(beats)["soft"], p.soft.low).astype(np.int64)


@kernel
def _choose(inputs: tuple, outputs: tuple, settings: tuple, totals: np.ndarray, choice: int) -> int:
    """A choice is ``4 * late + 2 * swapped + inverted``. With integers the means round down."""
    values, newest = inputs
    choices, agreement = outputs
    checks, parity, unit, margin = settings
    scores = np.zeros(2 * len(totals), totals.dtype)
    for pair in range(len(newest)):
        for n in range(len(checks)):
            sign, least = 1 - 2 * parity, abs(values[newest[pair] - checks[n, 0]])
            for age in checks[n]:
                value = values[newest[pair] - age]
                sign, least = -sign if value < 0 else sign, min(least, abs(value))
            totals[n] += sign * least * unit - _mean(totals[n], unit)
            scores[2 * n] = _mean(totals[n], unit)
            scores[2 * n + 1] = -scores[2 * n]
        best = int(np.argmax(scores))
        if scores[best] - margin > scores[choice]:
            choice = best
        choices[pair], agreement[pair] = choice, scores[best]
    return choice


@inlined
def _mean(total: Any, unit: int) -> Any:
    mean = total / (1 << MEAN_SHIFT)
    return mean if unit == 1 else np.floor(mean)
