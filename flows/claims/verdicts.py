"""The rule that turns a measurement into a verdict. docs/reproduce.md gives it in words."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum

from .estimates import Estimate

# The precisions that do not depend on the source.
WHOLE_DB = 0.5  # of a figure given in whole decibels
BY_EYE = 0.25  # of a count, a rate or a ratio read off a plot, as a share of it
BY_EYE_DECADES = math.log10(1 + BY_EYE)
POWER_OF_TEN = 0.5  # decades


class Verdict(StrEnum):
    HOLDS = "holds"
    DIRECTION_ONLY = "direction-only"
    FAILS = "fails"
    NOT_A_TEST = "not-a-test"


_WORST_FIRST = (Verdict.FAILS, Verdict.DIRECTION_ONLY, Verdict.NOT_A_TEST, Verdict.HOLDS)


@dataclass(frozen=True)
class Check:
    """The verdict on one statement. ``too_noisy``: it was neither confirmed nor refuted."""

    verdict: Verdict
    too_noisy: bool = False

    @property
    def holds(self) -> bool:
        return self.verdict is Verdict.HOLDS


def all_of(checks: Iterable[Check]) -> Check:
    """The worst verdict. Of two alike, one that was refuted counts before one too noisy to tell."""
    return min(checks, key=lambda check: (_WORST_FIRST.index(check.verdict), check.too_noisy))


def exactly(true: bool, direction: Check | None = None) -> Check:
    """A statement with no margin. ``direction`` is a weaker one, which may hold without it."""
    if true:
        return Check(Verdict.HOLDS)
    return Check(Verdict.DIRECTION_ONLY if direction and direction.holds else Verdict.FAILS)


def unresolved(direction: Check | None = None) -> Check:
    """A statement that the run is too short to confirm or refute."""
    if direction and direction.verdict is Verdict.FAILS:
        return direction
    shown = direction and direction.holds
    return Check(Verdict.DIRECTION_ONLY if shown else Verdict.NOT_A_TEST, too_noisy=True)


def above(measured: Estimate, bound: float = 0, direction: Check | None = None) -> Check:
    """An order or a bound. It holds when the whole interval is on the stated side."""
    if measured.value - measured.margin > bound:
        return exactly(True)
    if measured.value + measured.margin > bound or math.isinf(measured.margin):
        return unresolved(direction)
    return exactly(False, direction)


def below(measured: Estimate, bound: float = 0, direction: Check | None = None) -> Check:
    return above(measured * -1, -bound, direction)


def near(
    measured: Estimate, published: float, precision: float, direction: Check | None = None
) -> Check:
    """A value, which the source gives to ``precision``.

    A wide margin would agree with anything, so one wider than the precision confirms nothing.
    """
    if not abs(measured.value - published) <= precision + measured.margin:
        return exactly(False, direction)
    if measured.margin > precision or (direction and not direction.holds):
        return unresolved(direction)
    return exactly(True)


def gain_of(measured: Estimate, published: float, precision: float) -> Check:
    """A gain or a loss, whose direction is its sign. A published 0 has none."""
    if not published:
        return near(measured, 0, precision)
    return near(measured, published, min(precision, published / 2), above(measured))


def by_eye(measured: Estimate, published: float, direction: Check | None = None) -> Check:
    """A count, a rate or a ratio that the source reads off a plot."""
    return near(measured, published, BY_EYE * published, direction)
