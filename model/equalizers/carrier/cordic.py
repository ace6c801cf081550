"""The angle of a complex number, by shifts and adds (Volder, 1959)."""

import numpy as np

from ...arithmetic.fixed import round_floor, wrap
from ...arithmetic.jit import kernel

ANGLE_BITS = 12  # of a turn
KEPT_BITS = 12  # of each rail, once the larger one fills its word
ITERATIONS = 8
ARCTANGENTS = np.rint(
    np.arctan(0.5 ** np.arange(ITERATIONS)) / (2 * np.pi) * (1 << ANGLE_BITS)
).astype(np.int64)


@kernel
def angle_of(re: int, im: int, width: int) -> int:
    """Of two ``width``-bit rails, to within 0.015 rad. Zero has no angle, and gives any."""
    for _ in range(width - KEPT_BITS):
        if wrap(re, width - 1) == re and wrap(im, width - 1) == im:
            re, im = 2 * re, 2 * im
    re, im = round_floor(re, width - KEPT_BITS), round_floor(im, width - KEPT_BITS)
    angle = 0
    if re < 0:
        re, im, angle = ~re, ~im, 1 << (ANGLE_BITS - 1)
    for n in range(ITERATIONS):
        if im >= 0:
            re, im, angle = re + (im >> n), im - (re >> n), angle + ARCTANGENTS[n]
        else:
            re, im, angle = re - (im >> n), im + (re >> n), angle - ARCTANGENTS[n]
    return wrap(angle, ANGLE_BITS)
