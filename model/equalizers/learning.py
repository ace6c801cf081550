"""How WL-LMS learns, in theory (de Aquino, 2008, section 3.6)."""

from dataclasses import dataclass

import numpy as np

from .optimal import channel_covariance, mmse
from .steps.stability import step_bound


@dataclass(frozen=True)
class LearningTheory:
    """LMS from zero taps, in the modes of the covariance R of ``[x; x*]``.

    ``powers`` are R's eigenvalues, ``offsets`` the squared distances to the optimum along its
    modes, and ``least_mse`` the optimum's error. All are at the symbols' own scale.
    """

    powers: np.ndarray
    offsets: np.ndarray
    least_mse: float

    @classmethod
    def of(
        cls,
        channel: np.ndarray,
        taps: int,
        delay: int | None,
        energy: float,
        noise_ratio: float,
        samples_per_symbol: int = 1,
    ) -> "LearningTheory":
        """``energy`` is the symbols' power, and ``noise_ratio`` N0 over it."""
        best = mmse(channel, taps, noise_ratio, delay, samples_per_symbol=samples_per_symbol)
        covariance = channel_covariance(channel, taps, noise_ratio, samples_per_symbol)
        powers, modes = np.linalg.eigh(energy * covariance)
        offsets = np.abs(modes.conj().T @ np.append(best.f, best.f.conj())) ** 2
        return cls(powers, offsets, energy * best.mse)

    @property
    def mean_step_bound(self) -> float:
        """Below this step the taps converge in the mean."""
        return float(2 / self.powers.max())

    def step_bound(self, update_delay: int = 0) -> float:
        """Below this step they converge in the mean square, with the update that much delayed."""
        return step_bound(self.powers, update_delay)

    def misadjustment(self, step: float) -> float:
        """The final excess MSE as a share of ``least_mse``."""
        load = step * float(self.powers.sum())
        return load / (2 - load) if load < 2 else np.inf

    def curve(self, step: float, symbols: int) -> np.ndarray:
        """The ensemble MSE at each symbol: ``Jmin + tr(R K)``."""
        rates, mse = step * self.powers, np.empty(symbols)
        spread, mean_squared = self.offsets, self.offsets
        for k in range(symbols):
            mse[k] = self.least_mse + self.powers @ spread
            spread = (1 - 2 * rates) * spread + rates**2 * mean_squared + step * rates * mse[k]
            mean_squared = (1 - rates) ** 2 * mean_squared
        return mse
