"""The loss of one engine's curve against another's, and how well the counts fix it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from .counts import STANDARD_ERRORS, TAIL, Counts
from .curves import loss, segment_across

CountsCurve = Mapping[float, Counts]  # by Eb/N0 in dB

# A curve that needs more for a decade is a floor, on which any difference is many decibels.
# Rayleigh fading, the slowest that links fall, needs 10 dB.
_FLOOR_DB_A_DECADE = 25
_DRAWS = 4000


@dataclass(frozen=True)
class CurveLoss:
    db: float
    low_db: float
    high_db: float
    at_ber: float


def curve_loss(reference: CountsCurve, curve: CountsCurve, burst_bits: float) -> CurveLoss | None:
    """For curves counted on the same noise. ``None`` where they cannot tell.

    The interval comes from redrawing the points within their own uncertainty, and reading the loss
    off each draw.
    """
    ideal_rates, rates = ({x: c.ber for x, c in each.items()} for each in (reference, curve))
    if not (found := loss(ideal_rates, rates)):
        return None
    decibels, rate = found
    ideal_segment, segment = segment_across(ideal_rates, rate), segment_across(rates, rate)
    assert ideal_segment and segment
    if not (_falls(reference, ideal_segment, burst_bits) and _falls(curve, segment, burst_bits)):
        return None

    rng = np.random.default_rng(0)
    ideal_draws, draws = {}, {}
    for x in sorted({*ideal_segment, *segment}):
        if x in ideal_segment:
            ideal_draws[x] = _redrawn(reference[x], burst_bits, rng)
        if x in ideal_segment and x in segment:
            # The same noise moves both rates together, and their ratio far less.
            ratio_error = curve[x].log_ratio_error(reference[x], burst_bits)
            ratios = rng.normal(math.log(curve[x].ber / reference[x].ber), ratio_error, _DRAWS)
            draws[x] = ideal_draws[x] + ratios
        elif x in segment:
            draws[x] = _redrawn(curve[x], burst_bits, rng)
    losses = _crossings(draws, rate) - _crossings(ideal_draws, rate)
    low, high = np.quantile(losses, [TAIL, 1 - TAIL]).tolist()
    return CurveLoss(decibels, min(low, decibels), max(high, decibels), rate)


def _falls(curve: CountsCurve, segment: tuple[float, float], burst_bits: float) -> bool:
    """By more than chance, and faster than a floor."""
    left, right = (curve[x] for x in segment)
    apart = left.ber_interval(burst_bits)[0] > right.ber_interval(burst_bits)[1]
    decades = math.log10(left.ber / right.ber)
    return apart and segment[1] - segment[0] <= _FLOOR_DB_A_DECADE * decades


def _redrawn(counts: Counts, burst_bits: float, rng: np.random.Generator) -> np.ndarray:
    """Logarithms of rates, spread as the point's interval is on either side."""
    low, high = counts.ber_interval(burst_bits)
    below, above = math.log(counts.ber / max(low, 1e-300)), math.log(high / counts.ber)
    sides = rng.standard_normal(_DRAWS) / STANDARD_ERRORS
    return math.log(counts.ber) + sides * np.where(sides < 0, below, above)


def _crossings(draws: dict[float, np.ndarray], rate: float) -> np.ndarray:
    """Where the line through each draw of a segment's two ends meets ``rate``."""
    (left, at_left), (right, at_right) = sorted(draws.items())
    fall = np.maximum(at_left - at_right, 1e-6)  # the rare draw that rises lands far outside
    return left + (right - left) * (at_left - math.log(rate)) / fall
