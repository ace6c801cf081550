"""The matched filter of any design, and the scaling of LLRs: what the receivers share.

The kernels take reals from the float models and integers from the bit-true ones.
"""

from dataclasses import dataclass

import numpy as np

from ..arithmetic.fixed import round_half_up, saturate_symmetric
from ..arithmetic.jit import kernel
from ..ports import Beats
from .params import BlockParams


@dataclass(frozen=True)
class Matched:
    """Without noise, an orthogonal design gives ``z = power * symbol``."""

    z: np.ndarray  # (blocks, symbols, 2 rails)
    power: np.ndarray  # (blocks,)
    gains: np.ndarray  # (blocks, rx, tx, 2 rails)
    noise_exponent: np.ndarray


def match(params: BlockParams, beats: Beats, dtype: type = np.float64) -> Matched:
    """Filter complete ``beats``, summing in ``dtype``."""
    design = params.design
    samples = np.require(beats["samples"], dtype, ["C", "W"]).reshape(
        -1, params.rx, design.slots, 2
    )
    gains = np.require(beats["gains"], dtype, ["C", "W"]).reshape(-1, params.rx, params.tx, 2)
    z = _filter(samples, gains, design.senders, design.signs, design.imaginary_signs)
    power = design.repeats * np.einsum("bijk,bijk->b", gains, gains)
    return Matched(z, power, gains, beats["noise_exponent"].astype(np.int64))


@kernel
def _filter(
    samples: np.ndarray,
    gains: np.ndarray,
    senders: np.ndarray,
    signs: np.ndarray,
    imaginary_signs: np.ndarray,
) -> np.ndarray:
    blocks, antennas, slots, _ = samples.shape
    z = np.empty((blocks, senders.shape[1], 2), samples.dtype)
    for block in range(blocks):
        for symbol in range(senders.shape[1]):
            z_re = z_im = 0
            for slot in range(slots):
                sender, re, im = senders[slot, symbol], 0, 0
                for rx in range(antennas):
                    y_re, y_im = samples[block, rx, slot, 0], samples[block, rx, slot, 1]
                    h_re, h_im = gains[block, rx, sender, 0], gains[block, rx, sender, 1]
                    re += h_re * y_re + h_im * y_im
                    im += h_re * y_im - h_im * y_re
                z_re += signs[slot, symbol] * re
                z_im += signs[slot, symbol] * imaginary_signs[slot] * im
            z[block, symbol, 0], z[block, symbol, 1] = z_re, z_im
    return z


def over_noise(metrics: np.ndarray, noise_exponent: np.ndarray) -> np.ndarray:
    """Each block's row of metric differences, divided by its N0."""
    return metrics * np.exp2(-noise_exponent)[:, None]


def llr_words(
    params: BlockParams, metrics: np.ndarray, fraction: int, noise_exponent: np.ndarray
) -> np.ndarray:
    """:func:`over_noise` for integers with ``fraction`` fraction bits: a shift, not a division."""
    shifts = noise_exponent + fraction - params.llr.fraction
    return _shifted(metrics, shifts, params.llr_width).astype(params.llr.dtype)


@kernel
def _shifted(metrics: np.ndarray, shifts: np.ndarray, width: int) -> np.ndarray:
    llrs = np.empty_like(metrics)
    for block in range(metrics.shape[0]):
        for bit in range(metrics.shape[1]):
            rounded = round_half_up(metrics[block, bit], shifts[block])
            llrs[block, bit] = saturate_symmetric(rounded, width)
    return llrs
