"""Float detectors: those that weigh each level of a constellation, and the iterative one."""

from dataclasses import dataclass

import numpy as np
from scipy.special import comb

from ..arithmetic.jit import kernel
from ..ports import LooseBeats
from .lattice import WaveletMatrix

LEVEL_DETECTORS = ("nearest", "map", "posterior-mean")
_RAREST_LEVEL = 1e-4


@dataclass(frozen=True)
class Received:
    """``samples = gains * symbols + noise``, where ``noise`` is the variance on each rail."""

    samples: np.ndarray
    gains: np.ndarray
    noise: float

    @property
    def matched(self) -> np.ndarray:
        return np.real(self.gains.conj() * self.samples)

    def beats(self, matrix: WaveletMatrix) -> LooseBeats:
        """Circular frames as the receiver core takes them: each followed by its own start."""
        samples, gains = map(matrix.with_future, (self.samples, self.gains))
        frames, length = samples.shape
        return {
            "sample": samples.view(np.float64).reshape(-1, 2),
            "gain": gains.view(np.float64).reshape(-1, 2),
            "noise": self.noise,
            "last": np.tile(np.arange(length) == length - 1, frames),
        }


class Constellation:
    """Points of unit mean energy for a sum of ``terms`` bits. Rare sums share the outer points.

    A point's magnitude follows its level, and its phase turns by up to ``twist`` degrees.
    """

    def __init__(self, terms: int, twist: float) -> None:
        levels = np.arange(-terms, terms + 1, 2)
        chances = comb(terms, np.arange(terms + 1)) / 2.0**terms
        self.top = int(levels[chances >= _RAREST_LEVEL].max())
        self.levels = levels[abs(levels) <= self.top].astype(np.float64)
        self.chances = np.bincount(self._index(levels), chances)
        turns = np.radians(twist) * (abs(self.levels) - 2) / (self.top - 2)
        self.points = self.levels * np.exp(1j * turns) / np.sqrt(self.chances @ self.levels**2)

    def _index(self, levels: np.ndarray) -> np.ndarray:
        return (np.clip(levels, -self.top, self.top) + self.top) >> 1

    def modulate(self, levels: np.ndarray) -> np.ndarray:
        return self.points[self._index(levels)]

    def detect(self, received: Received, detector: str) -> np.ndarray:
        """An estimate of each level."""
        samples, gains = received.samples.reshape(-1), received.gains.reshape(-1)
        penalties = -2 * received.noise * np.log(self.chances) * (detector != "nearest")
        softness = 2 * received.noise * (detector == "posterior-mean")
        levels = _weigh(samples, gains, self.points, self.levels, penalties, softness)
        return levels.reshape(received.samples.shape)


@kernel
def _weigh(
    samples: np.ndarray,
    gains: np.ndarray,
    points: np.ndarray,
    levels: np.ndarray,
    penalties: np.ndarray,
    softness: float,
) -> np.ndarray:
    """The level of least cost or, with ``softness``, the mean under ``exp(-cost / softness)``."""
    estimates, costs = np.empty(len(samples)), np.empty(len(points))
    for n in range(len(samples)):
        best, least = 0, np.inf
        for index in range(len(points)):
            miss = samples[n] - gains[n] * points[index]
            costs[index] = miss.real**2 + miss.imag**2 + penalties[index]
            if costs[index] < least:
                best, least = index, costs[index]
        estimates[n] = levels[best]
        if softness:
            total = moment = 0.0
            for index in range(len(points)):
                if costs[index] - least <= 30 * softness:
                    weight = np.exp((least - costs[index]) / softness)
                    total, moment = total + weight, moment + weight * levels[index]
            estimates[n] = moment / total
    return estimates


def expectation_propagation(matrix: WaveletMatrix, received: Received, passes: int) -> np.ndarray:
    """Soft bits of (frames, length) symbols. The first pass is the linear MMSE estimate.

    A linear estimate and the bits' own alphabet trade Gaussian messages, one variance a frame.
    """
    matched, power = received.matched, abs(received.gains) ** 2
    scale = matrix.columns**-0.5
    prior, variance, residual = 0.0, 1.0, matched
    while True:
        weights = 1 / (power * variance + received.noise)
        slope = np.mean(power * weights, axis=-1, keepdims=True)
        estimate = prior + matrix.correlate_frames(weights * residual) * (scale / slope)
        if not (passes := passes - 1):
            return estimate
        # This is 1 / slope - variance, without the cancellation.
        spread = received.noise * weights.mean(axis=-1, keepdims=True) / slope
        mean = np.tanh(estimate / spread)
        doubt = np.clip(np.mean(1 - mean**2, axis=-1, keepdims=True), 1e-6, 0.99 * spread)
        variance = 1 / (1 / doubt - 1 / spread)
        prior = variance * (mean / doubt - estimate / spread)
        residual = matched - power * matrix.encode_frames(prior) * scale
