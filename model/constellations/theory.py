"""Closed-form bit error rates."""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import ndtr

from .modulation import Modulation

Tail = Callable[[np.ndarray], np.ndarray]


def rail_ber(modulation: Modulation, exceeds: Tail, gain: float = 1.0) -> float:
    """The BER of a slicer fed ``gain * level + disturbance``.

    ``exceeds(d)`` is the probability that the disturbance, which is symmetric, exceeds ``d``.
    """
    levels, labels = modulation.levels, modulation.labels
    differing = (labels[:, None] != labels[None]).sum(axis=2)
    # Passing a threshold on the way out from the sent level adds or removes one bit error.
    distance = (levels[1:] + 1)[None] - gain * levels[:, None]
    outward = np.where((levels[1:] + 1)[None] > levels[:, None], 1, -1)
    change = outward * (differing[:, :-1] - differing[:, 1:])
    return float((change * exceeds(outward * distance)).sum() / labels.size)


def _rail_deviation(modulation: Modulation, ebn0_db: float) -> float:
    return math.sqrt(modulation.energy / modulation.bits / 10 ** (ebn0_db / 10) / 2)


def awgn_ber(modulation: Modulation, ebn0_db: float) -> float:
    deviation = _rail_deviation(modulation, ebn0_db)
    return rail_ber(modulation, lambda distance: ndtr(-distance / deviation))


def rayleigh_ber(modulation: Modulation, ebn0_db: float, diversity: int = 1) -> float:
    """With maximal-ratio combining of ``diversity`` independent paths, each at ``ebn0_db``."""
    deviation = _rail_deviation(modulation, ebn0_db)

    def exceeds(distance: np.ndarray) -> np.ndarray:
        mu = distance / np.sqrt(distance**2 + 2 * deviation**2)
        terms = (math.comb(diversity - 1 + k, k) * ((1 + mu) / 2) ** k for k in range(diversity))
        return ((1 - mu) / 2) ** diversity * sum(terms)

    return rail_ber(modulation, exceeds)
