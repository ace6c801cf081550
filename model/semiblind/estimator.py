"""The estimation step of Baum-Welch, which runs on the host, and where it starts from."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..bcjr.isi import edge_means, isi_trellis

_LEAST_VARIANCE = 1e-9
_INERTIA = 1e-6  # an edge that is never taken keeps its mean


@dataclass(frozen=True)
class Estimate:
    """The noiseless sample on each edge of the channel's trellis, and the noise variance."""

    means: np.ndarray
    variance: float

    @classmethod
    def of_taps(cls, taps: np.ndarray, variance: float) -> Self:
        return cls(edge_means(taps), max(variance, _LEAST_VARIANCE))

    @property
    def symbols(self) -> np.ndarray:
        """(edges, taps): the symbols in the delay line on each edge."""
        return 1.0 - 2 * isi_trellis(len(self.means).bit_length() - 1).output

    @property
    def taps(self) -> np.ndarray:
        """The linear channel nearest to the means."""
        return self.means @ self.symbols / len(self.means)

    def negated(self) -> "Estimate":
        return Estimate(-self.means, self.variance)

    def updated(self, samples: np.ndarray, posteriors: np.ndarray, linear: bool) -> "Estimate":
        """The likeliest means, free or ``linear`` in the symbols, given the edges' posteriors."""
        visits = np.ones(len(samples)) @ posteriors + _INERTIA
        sums = samples @ posteriors + _INERTIA * self.means
        means, symbols = sums / visits, self.symbols
        if linear:
            means = symbols @ np.linalg.solve(symbols.T * visits @ symbols, sums @ symbols)
        residual = samples @ samples - 2 * means @ sums + visits @ means**2
        return Estimate(means, max(float(residual) / len(samples), _LEAST_VARIANCE))


def correlate(
    samples: np.ndarray, places: np.ndarray, symbols: np.ndarray, taps: int
) -> np.ndarray:
    """A first guess at the taps, from known ``symbols`` scattered at ``places``."""
    return symbols @ samples[places[:, None] + np.arange(taps)] / len(places)


def starting_from(taps: np.ndarray, samples: np.ndarray) -> Estimate:
    """Whatever power the guessed ``taps`` leave unexplained is taken for noise."""
    power = float(samples @ samples) / len(samples)
    return Estimate.of_taps(taps, max(power - float(taps @ taps), 0.1 * power))
