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
        common, own = rng.standard_normal((2, _DRAWS))
        if x in ideal_segment:
            ideal_draws[x] = _redrawn(reference[x], burst_bits, common)
        if x in segment:
            alike = _correlation(reference[x], curve[x], burst_bits) if x in ideal_segment else 0
            draws[x] = _redrawn(
                curve[x], burst_bits, alike * common + math.sqrt(1 - alike**2) * own
            )
    losses = _crossings(draws, rate) - _crossings(ideal_draws, rate)
    low, high = np.quantile(losses, [TAIL, 1 - TAIL]).tolist()
    return CurveLoss(decibels, min(low, decibels), max(high, decibels), rate)


def _falls(curve: CountsCurve, segment: tuple[float, float], burst_bits: float) -> bool:
    """By more than chance, and faster than a floor."""
    left, right = (curve[x] for x in segment)
    apart = left.ber_interval(burst_bits)[0] > right.ber_interval(burst_bits)[1]
    decades = math.log10(left.ber / right.ber)
    return apart and segment[1] - segment[0] <= _FLOOR_DB_A_DECADE * decades


def _log_errors(counts: Counts, burst_bits: float) -> tuple[float, float]:
    """The standard error of ln(BER), as the point's interval gives it below and above."""
    low, high = counts.ber_interval(burst_bits)
    below, above = math.log(counts.ber / max(low, 1e-300)), math.log(high / counts.ber)
    return below / STANDARD_ERRORS, above / STANDARD_ERRORS


def _redrawn(counts: Counts, burst_bits: float, normals: np.ndarray) -> np.ndarray:
    """Logarithms of rates that might as well be the true one."""
    below, above = _log_errors(counts, burst_bits)
    return math.log(counts.ber) + normals * np.where(normals < 0, below, above)


def _correlation(reference: Counts, counts: Counts, burst_bits: float) -> float:
    """The same noise moves both rates together: so much that their ratio has its measured error."""
    first, second = (sum(_log_errors(each, burst_bits)) / 2 for each in (reference, counts))
    of_ratio = counts.log_ratio_error(reference, burst_bits)
    return float(np.clip((first**2 + second**2 - of_ratio**2) / (2 * first * second), 0, 1))


def _crossings(draws: dict[float, np.ndarray], rate: float) -> np.ndarray:
    """Where the line through each draw of a segment's two ends meets ``rate``."""
    (left, at_left), (right, at_right) = sorted(draws.items())
    fall = np.maximum(at_left - at_right, 1e-6)  # the rare draw that rises lands far outside
    return left + (right - left) * (at_left - math.log(rate)) / fall
