"""Measured values with their margins: half the width of the 95% interval."""

import itertools
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import stdtrit

from ...model.montecarlo.counts import TAIL, Counts

_RESAMPLES = 200


@dataclass(frozen=True)
class Estimate:
    """A computed value has no margin. NaN stands for a level that was never reached."""

    value: float
    margin: float = 0

    def __add__(self, other: "Estimate") -> "Estimate":
        """As if independent, which overstates the margin of a difference on shared noise."""
        return Estimate(self.value + other.value, math.hypot(self.margin, other.margin))

    def __sub__(self, other: "Estimate") -> "Estimate":
        return self + other * -1

    def __mul__(self, factor: float) -> "Estimate":
        return Estimate(self.value * factor, self.margin * abs(factor))

    def __format__(self, spec: str) -> str:
        if math.isnan(self.value):
            return "never"
        value, margin = f"{self.value:z{spec}}", f"{self.margin:{spec}}"
        if not self.margin:
            return value
        return f"{value} ± {margin if float(margin) else format(self.margin, '.1g')}"


NEVER = Estimate(math.nan)


def listed(values: Iterable[Estimate | float], spec: str, between: str = ", ") -> str:
    return between.join(format(value, spec) for value in values)


def mean_of(samples: Any) -> Estimate:
    """The mean of independent samples."""
    count = len(samples)
    error = np.std(samples, ddof=1) / math.sqrt(count)
    return Estimate(float(np.mean(samples)), float(stdtrit(count - 1, 1 - TAIL) * error))


def resampled(statistic: Callable[[np.ndarray], Any], samples: np.ndarray) -> Estimate:
    """Any statistic of independent samples, one a row, with the bootstrap's margin."""
    count = len(samples)
    picks = np.random.default_rng(0).integers(count, size=(_RESAMPLES, count))
    error = np.std([statistic(samples[pick]) for pick in picks]) * math.sqrt(count / (count - 1))
    return Estimate(float(statistic(samples)), float(stdtrit(count - 1, 1 - TAIL) * error))


def ber_of(counts: Counts) -> Estimate:
    """The margin is the longer side of the interval, so a count of no errors has one."""
    low, high = counts.ber_interval()
    return Estimate(counts.ber, max(high - counts.ber, counts.ber - low))


def log_ber(counts: Counts) -> Estimate:
    """In decades, in which a ratio of rates is a difference."""
    low, high = counts.ber_interval()
    if not low:
        return Estimate(math.log10(counts.ber) if counts.ber else -math.inf, math.inf)
    return Estimate(math.log10(counts.ber), math.log10(high / low) / 2)


def falls_to(curve: Mapping[float, Estimate], level: float) -> Estimate:
    """Where ``curve`` first falls to ``level``, on a straight line between two of its points."""
    for (left, before), (right, after) in itertools.pairwise(sorted(curve.items())):
        if not before.value > level >= after.value:
            continue
        step = right - left
        if after.value == -math.inf:  # a cliff, somewhere between the two
            return Estimate(left + step / 2, step / 2)
        drop = before.value - after.value
        share = (before.value - level) / drop
        margin = math.hypot((1 - share) * before.margin, share * after.margin) * step / drop
        if before.value - before.margin > level > after.value + after.margin:
            margin = min(margin, step * max(share, 1 - share))  # it is surely between the two
        return Estimate(left + share * step, margin)
    return NEVER


def snr_for(curve: Mapping[float, Counts], ber: float) -> Estimate:
    """The SNR at which a curve of counts first falls to ``ber``."""
    return falls_to({snr: log_ber(counts) for snr, counts in curve.items()}, math.log10(ber))


def overtakes(log_ratios: Mapping[float, Estimate]) -> Estimate:
    """The SNR above which a ratio of error rates stays below 1: -inf if always, inf if never."""
    behind = [snr for snr, ratio in log_ratios.items() if ratio.value > 0]
    if not behind:
        return Estimate(-math.inf)
    found = falls_to({snr: each for snr, each in log_ratios.items() if snr >= max(behind)}, 0)
    return Estimate(math.inf) if math.isnan(found.value) else found
