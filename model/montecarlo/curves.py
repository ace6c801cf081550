"""Reading decibels off error-rate curves."""

import itertools
import math
from collections.abc import Mapping

Curve = Mapping[float, float]  # error rate by Eb/N0 in dB


def segment_across(curve: Curve, rate: float) -> tuple[float, float] | None:
    """The Eb/N0 of the neighbouring points between which ``curve`` first falls to ``rate``."""
    points = sorted(x for x, y in curve.items() if y > 0)
    for left, right in itertools.pairwise(points):
        if curve[left] >= rate >= curve[right] and curve[left] > curve[right]:
            return left, right
    return None


def crossing(curve: Curve, rate: float) -> float | None:
    """The Eb/N0 at which ``curve`` first falls to ``rate``, interpolated in its logarithm."""
    if not (segment := segment_across(curve, rate)):
        return None
    left, right = segment
    share = math.log(curve[left] / rate) / math.log(curve[left] / curve[right])
    return left + (right - left) * share


def loss(reference: Curve, curve: Curve, rate: float = 1e-3) -> tuple[float, float] | None:
    """The dB that ``curve`` needs beyond ``reference``, and the error rate it was read at.

    That is ``rate`` where both curves span it, and otherwise the nearest rate that they share.
    """
    spans = [[y for y in each.values() if y > 0] for each in (reference, curve)]
    if not all(spans):
        return None
    shared = min(max(rate, *map(min, spans)), *map(max, spans))
    needed, ideal = crossing(curve, shared), crossing(reference, shared)
    return None if needed is None or ideal is None else (needed - ideal, shared)
