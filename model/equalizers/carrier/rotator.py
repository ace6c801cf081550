"""The rotator, ``v = x exp(−jθ)``. A phase is counted in turns, so it wraps by itself."""

import numpy as np

from ...arithmetic.fixed import Format, round_half_up, saturate
from ...arithmetic.jit import kernel

PHASE_BITS = 24
TABLE_BITS = 10  # the top bits of the phase, which choose a sine
SINE = Format(14, 12)
SINE_FRACTION = SINE.fraction

_ANGLES = 2 * np.pi * np.arange(1 << TABLE_BITS) / (1 << TABLE_BITS)
COSINES = SINE.quantize(np.cos(_ANGLES)).astype(np.int64)
SINES = SINE.quantize(np.sin(_ANGLES)).astype(np.int64)


@kernel
def rotate(re: int, im: int, phase: int, width: int) -> tuple[int, int]:
    """Both rails are rounded, and saturated to ``width`` bits."""
    index = (phase >> (PHASE_BITS - TABLE_BITS)) & ((1 << TABLE_BITS) - 1)
    cosine, sine = COSINES[index], SINES[index]
    return (
        saturate(round_half_up(re * cosine + im * sine, SINE_FRACTION), width),
        saturate(round_half_up(im * cosine - re * sine, SINE_FRACTION), width),
    )


@kernel
def rotate_reals(x: complex, phase: float) -> complex:
    return x * np.exp(-2j * np.pi * phase)
