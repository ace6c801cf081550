"""The I/Q corrector, ``x' = x + c x*``, which removes the image that a receiver's mixer leaves.

A signal with no image has ``E x'² = 0``, and c moves until that holds. Signs stand for one factor
of the square, so that the update needs no multiplier (Moseley and Slump, 2006). With x' = I + jQ
in quarters of full scale::

    c −= 2^−14 (2 (|I| − |Q|) + j (Q sign I + I sign Q))

Each rail of c is held to ±1/8, which covers 2 dB and 14°.
"""

import numpy as np

from ...arithmetic.fixed import round_floor, round_half_up, saturate
from ...arithmetic.jit import kernel
from .records import Record, new_record

COARSE_WIDTH = 8  # a rail's top bits, which are enough for a correction or a statistic
COARSE_FRACTION = COARSE_WIDTH - 3  # in quarters of full scale
STEP_SHIFT = 14
IMAGE_WIDTH, IMAGE_FRACTION = 8, 10  # c at the multipliers
STORED_FRACTION = COARSE_FRACTION + STEP_SHIFT
STORED_WIDTH = IMAGE_WIDTH + STORED_FRACTION - IMAGE_FRACTION
IMAGE_DELAY = 16  # samples from the one that moves c to the first that meets the new c
MOST_IMAGE = 2.0 ** (IMAGE_WIDTH - 1 - IMAGE_FRACTION)


def new_corrector(dtype: type = np.int64) -> Record:
    """``image`` holds c's two rails, and the ring ``late`` its last values."""
    return new_record(image=(dtype, (2,)), late=(dtype, (IMAGE_DELAY, 2)), oldest=np.int64)


@kernel
def coarse(rail: int, width: int) -> int:
    return round_floor(rail, width - COARSE_WIDTH)


@kernel
def times_sign(value: float, of: float) -> float:
    """For either arithmetic. Zero counts as positive."""
    return -value if of < 0 else value


@kernel
def correct(corrector: Record, re: int, im: int, width: int, adapts: bool) -> tuple[int, int]:
    image, late = corrector.image, corrector.late[corrector.oldest]
    i, q = coarse(re, width), coarse(im, width)
    shift = IMAGE_FRACTION + COARSE_WIDTH - width
    re = saturate(re + round_half_up(late[0] * i + late[1] * q, shift), width)
    im = saturate(im + round_half_up(late[1] * i - late[0] * q, shift), width)
    if adapts:
        i, q = coarse(re, width), coarse(im, width)
        image[0] = saturate(image[0] - 2 * (abs(i) - abs(q)), STORED_WIDTH)
        image[1] = saturate(image[1] - times_sign(q, i) - times_sign(i, q), STORED_WIDTH)
    for rail in range(2):
        late[rail] = round_floor(image[rail], STORED_FRACTION - IMAGE_FRACTION)
    corrector.oldest = (corrector.oldest + 1) % IMAGE_DELAY
    return re, im


@kernel
def correct_reals(corrector: Record, x: complex, full_scale: float, adapts: bool) -> complex:
    image, late = corrector.image, corrector.late[corrector.oldest]
    x += complex(late[0], late[1]) * np.conj(x)
    if adapts:
        i, q, step = x.real, x.imag, 4 / full_scale / (1 << STEP_SHIFT)
        image[0] -= step * 2 * (abs(i) - abs(q))
        image[1] -= step * (times_sign(q, i) + times_sign(i, q))
    for rail in range(2):
        late[rail] = image[rail] = min(max(image[rail], -MOST_IMAGE), MOST_IMAGE)
    corrector.oldest = (corrector.oldest + 1) % IMAGE_DELAY
    return x
