"""Reading decibels off error-rate curves."""

import itertools
import math
from collections.abc import Mapping

Curve = Mapping[float, float]  # error rate by Eb/N0 in dB


def crossing(curve: Curve, rate: float) -> float | None:
    """The Eb/N0 at which ``curve`` first falls to ``rate``, interpolated in its logarithm."""
    points = sorted((x, y) for x, y in curve.items() if y > 0)
    for (x0, y0), (x1, y1) in itertools.pairwise(points):
        if y0 >= rate >= y1 and y0 > y1:
            return x0 + (x1 - x0) * math.log(y0 / rate) / math.log(y0 / y1)
    return None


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
