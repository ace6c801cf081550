"""The one float soft demapper: exact max-log LLRs of Gray-coded PAM and QAM.

For a rail ``y = gain * level + noise`` the first bit's LLR is a sum of ramps,
``sign(y) * sum_k max(|y| - 2 k gain, 0)``, times ``2 gain / variance``. Gray labels are mirrored,
so folding the rail about its middle gives the same problem for the next bit, on half the levels.
"""

import numpy as np
from numpy.typing import ArrayLike

from .jit import kernel
from .modulation import Modulation


def max_log_llrs(
    modulation: Modulation, received: np.ndarray, noise_variance: ArrayLike, gain: ArrayLike = 1.0
) -> np.ndarray:
    """One row of LLRs, in the order that :meth:`Modulation.modulate` takes bits.

    ``received`` is ``gain * symbol + noise``, flat; on one rail its imaginary part is ignored.
    ``noise_variance`` is that of each rail, N0 / 2. It and the real ``gain`` are one value, or one
    for each symbol. Where the gain is zero the LLRs are erasures.
    """
    gain = np.asarray(gain, np.float64)
    scale = np.zeros(np.broadcast_shapes(gain.shape, np.shape(noise_variance)))
    np.divide(2 * gain, noise_variance, out=scale, where=gain != 0)
    return scaled_ramps(modulation, received, gain, scale)


def scaled_ramps(
    modulation: Modulation, received: np.ndarray, gain: ArrayLike, scale: ArrayLike
) -> np.ndarray:
    """The sums of ramps times ``scale``, which is ``4 / N0`` behind a matched filter."""
    if modulation.rails == 2:
        rails = np.ascontiguousarray(received, np.complex128).reshape(-1).view(np.float64)
    else:
        rails = np.ascontiguousarray(np.real(received), np.float64)
    rails = rails.reshape(-1, modulation.rails)
    gains, scales = (np.array(np.broadcast_to(v, len(rails)), np.float64) for v in (gain, scale))
    return _ramps(rails, gains, scales, modulation.rail_bits).reshape(-1)


@kernel
def _ramps(rails: np.ndarray, gains: np.ndarray, scales: np.ndarray, rail_bits: int) -> np.ndarray:
    llrs = np.empty((rails.shape[0], rails.shape[1], rail_bits))
    for symbol in range(rails.shape[0]):
        gain = gains[symbol]
        for rail in range(rails.shape[1]):
            folded = rails[symbol, rail]
            for bit in range(rail_bits):
                upper_levels = 1 << (rail_bits - 1 - bit)
                total = size = abs(folded)
                for k in range(1, upper_levels):
                    total += max(size - 2 * k * gain, 0.0)
                llrs[symbol, rail, bit] = np.copysign(total, folded) * scales[symbol]
                folded = size - upper_levels * gain
    return llrs
