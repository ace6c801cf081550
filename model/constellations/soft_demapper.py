"""The one float soft demapper: exact max-log LLRs of Gray-coded PAM and QAM.

For a rail ``y = gain * level + noise`` the first bit's LLR is a sum of ramps,
``sign(y) * sum_k max(|y| - 2 k gain, 0)``, times ``2 gain / variance``. Gray labels are mirrored,
so folding the rail about its middle gives the same problem for the next bit, on half the levels.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..arithmetic.jit import inlined, kernel
from .modulation import Modulation


def max_log_llrs(
    modulation: Modulation, received: np.ndarray, noise_variance: ArrayLike, gain: ArrayLike = 1.0
) -> np.ndarray:
    """One row of LLRs, in the order that :meth:`Modulation.modulate` takes bits.

    ``received`` is ``gain * symbol + noise``, flat; on one rail its imaginary part is ignored.
    ``noise_variance`` is that of each rail, N0 / 2. It and the real ``gain`` are one value, or one
    for each symbol. Where the gain is zero the LLRs are erasures.
    """
    if modulation.rails == 2:
        rails = np.require(received, np.complex128, ["C", "W"]).reshape(-1).view(np.float64)
    else:
        rails = np.require(np.real(received), np.float64, ["C", "W"])
    rails = rails.reshape(-1, modulation.rails)
    gains = np.array(np.broadcast_to(gain, len(rails)), np.float64)
    scales = np.divide(2 * gains, noise_variance, out=np.zeros(len(rails)), where=gains != 0)
    llrs = ramp_sums(rails, gains, modulation.rail_bits)
    llrs *= scales[:, None]
    return llrs.reshape(-1)


@inlined
def upper_ramps(size: Any, gain: Any, upper_levels: int) -> Any:
    """How far ``size`` lies past each threshold between the positive levels, summed."""
    total = 0
    for k in range(1, upper_levels):
        total += max(size - 2 * k * gain, 0)
    return total


@kernel
def ramp_sums(rails: np.ndarray, gains: np.ndarray, rail_bits: int) -> np.ndarray:
    """Unscaled LLRs, a row for each gain and its row of ``rails``. Exact on integers too."""
    sums = np.empty((rails.shape[0], rails.shape[1] * rail_bits), rails.dtype)
    for row in range(rails.shape[0]):
        for rail in range(rails.shape[1]):
            folded = rails[row, rail]
            for bit in range(rail_bits):
                upper_levels = 1 << (rail_bits - 1 - bit)
                size = abs(folded)
                total = size + upper_ramps(size, gains[row], upper_levels)
                sums[row, rail * rail_bits + bit] = -total if folded < 0 else total
                folded = size - upper_levels * gains[row]
    return sums
