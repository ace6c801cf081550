"""The best linear equalizer for complex symbols, and how LMS approaches it.

A circular signal gains nothing from its conjugate, so this is the best widely-linear one too.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from ...constellations.complex_symbols import PSK_MAJOR, PSK_MINOR, EightPsk, Qam
from ..optimal import Optimum, channel_matrix


@dataclass(frozen=True)
class ComplexOptimum:
    """``y = fᴴr`` for the symbol ``delay`` ago. Powers are relative to the symbols'.

    ``response`` leads from the symbols to ``y``, and ``covariance`` is that of ``r``.
    """

    f: np.ndarray
    delay: int
    response: np.ndarray
    noise: float
    covariance: np.ndarray

    @property
    def gain(self) -> float:
        return float(self.response[self.delay].real)

    @property
    def mse(self) -> float:
        return 1 - self.gain

    def ber(self, constellation: Qam) -> float:
        """Exact for QAM. For 8-PSK the interference that is left counts as Gaussian."""
        if isinstance(constellation, EightPsk):
            deviation = np.sqrt(max(self.gain * self.mse, 1e-24) * constellation.energy / 2)
            near, far = ndtr(-self.gain * np.array([PSK_MINOR, PSK_MAJOR]) / deviation)
            # Two bits are a rail's sign. The third is the product of the diagonals' signs.
            return float((near + far + near * (1 - far) + far * (1 - near)) / 3)
        from_both_rails = np.concatenate([np.real(self.response), -np.imag(self.response)])
        one_rail = Optimum(self.f, self.delay, from_both_rails, self.noise, self.mse)
        return one_rail.ber(constellation.rail)

    def excess_mse(self, step_sum: float) -> float:
        """What LMS from zero has yet to learn, once its steps times the power add up to this."""
        powers, modes = np.linalg.eigh(self.covariance)
        offsets = np.abs(modes.conj().T @ self.f) ** 2
        return float(powers * offsets @ np.exp(-2 * step_sum * powers))


def complex_mmse(channel: np.ndarray, taps: int, noise_ratio: float) -> ComplexOptimum:
    """At its best delay. ``noise_ratio`` is N0 over the symbols' power, and is above 0."""
    h = channel_matrix(channel, taps)
    covariance = h @ h.conj().T + noise_ratio * np.eye(taps)
    filters = np.linalg.solve(covariance, h)
    delay = int(np.argmax(np.sum(filters.conj() * h, axis=0).real))
    f = filters[:, delay]
    noise = noise_ratio * float(np.linalg.norm(f)) ** 2
    return ComplexOptimum(f, delay, f.conj() @ h, noise, covariance)
