"""Gaussian noise and flat Rayleigh fading."""

import numpy as np


def noise_variance(ebn0_db: float, bit_energy: float) -> float:
    """N0, the variance of the complex noise. Each rail carries half of it."""
    return bit_energy / 10 ** (ebn0_db / 10)


def complex_gaussian(
    rng: np.random.Generator, shape: int | tuple[int, ...], variance: float = 1.0
) -> np.ndarray:
    """Circular Gaussian samples: noise, or with unit variance, Rayleigh gains."""
    rails = rng.standard_normal(2 * int(np.prod(shape)))
    rails *= np.sqrt(variance / 2)
    return rails.view(np.complex128).reshape(shape)
