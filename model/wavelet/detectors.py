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
        probabilities = comb(terms, np.arange(terms + 1)) / 2.0**terms
        self.top = int(levels[probabilities >= _RAREST_LEVEL].max())
        self.levels = levels[abs(levels) <= self.top].astype(np.float64)
        self.probabilities = np.bincount(self._index(levels), probabilities)
        phases = np.radians(twist) * (abs(self.levels) - 2) / (self.top - 2)
        energy = self.probabilities @ self.levels**2
        self.points = self.levels * np.exp(1j * phases) / np.sqrt(energy)

    def _index(self, levels: np.ndarray) -> np.ndarray:
        return (np.clip(levels, -self.top, self.top) + self.top) >> 1

    def modulate(self, levels: np.ndarray) -> np.ndarray:
        return self.points[self._index(levels)]

    def detect(self, received: Received, detector: str) -> np.ndarray:
        """An estimate of each level."""
        samples, gains = received.samples.reshape(-1), received.gains.reshape(-1)
        prior_costs = -2 * received.noise * np.log(self.probabilities) * (detector != "nearest")
        temperature = 2 * received.noise * (detector == "posterior-mean")
        levels = _estimate_levels(
            samples, gains, self.points, self.levels, prior_costs, temperature
        )
        return levels.reshape(received.samples.shape)


@kernel
def _estimate_levels(
    samples: np.ndarray,
    gains: np.ndarray,
    points: np.ndarray,
    levels: np.ndarray,
    prior_costs: np.ndarray,
    temperature: float,
) -> np.ndarray:
    """The mean level under ``exp(-cost / temperature)``; at zero, the level of least cost."""
    estimates, costs = np.empty(len(samples)), np.empty(len(points))
    for n in range(len(samples)):
        best, least = 0, np.inf
        for index in range(len(points)):
            error = samples[n] - gains[n] * points[index]
            costs[index] = error.real**2 + error.imag**2 + prior_costs[index]
            if costs[index] < least:
                best, least = index, costs[index]
        estimates[n] = levels[best]
        if temperature:
            total = moment = 0.0
            for index in range(len(points)):
                if costs[index] - least <= 30 * temperature:
                    weight = np.exp((least - costs[index]) / temperature)
                    total += weight
                    moment += weight * levels[index]
            estimates[n] = moment / total
    return estimates


def expectation_propagation(matrix: WaveletMatrix, received: Received, passes: int) -> np.ndarray:
    """Soft bits of (frames, length) symbols. The first pass is the linear MMSE estimate.

    A linear estimate and the bits' own alphabet trade Gaussian messages, one variance a frame.
    """
    matched, power = received.matched, abs(received.gains) ** 2
    scale = matrix.columns**-0.5
    prior, prior_variance, residual = 0.0, 1.0, matched
    while True:
        weights = 1 / (power * prior_variance + received.noise)
        filter_gain = np.mean(power * weights, axis=-1, keepdims=True)
        extrinsic = prior + matrix.correlate_frames(weights * residual) * (scale / filter_gain)
        passes -= 1
        if passes == 0:
            return extrinsic
        # This is 1 / filter_gain - prior_variance, without the cancellation.
        extrinsic_variance = received.noise * weights.mean(axis=-1, keepdims=True) / filter_gain
        posterior = np.tanh(extrinsic / extrinsic_variance)
        posterior_variance = np.mean(1 - posterior**2, axis=-1, keepdims=True)
        # Kept below the extrinsic variance, so that the prior's is positive.
        posterior_variance = np.clip(posterior_variance, 1e-6, 0.99 * extrinsic_variance)
        prior_variance = 1 / (1 / posterior_variance - 1 / extrinsic_variance)
        prior = prior_variance * (posterior / posterior_variance - extrinsic / extrinsic_variance)
        residual = matched - power * matrix.encode_frames(prior) * scale
