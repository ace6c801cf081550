"""The marker that stands before each frame."""

import re

import numpy as np

from ..errors import InputError

CCSDS_MARKER = "1ACFFC1D"


def marker_bits(text: str) -> np.ndarray:
    """Hexadecimal digits as bits in the order sent."""
    digits = text.strip().lower().removeprefix("0x")
    if not re.fullmatch(r"[0-9a-f]{2,16}", digits):
        raise InputError(
            f"marker must be 2 to 16 hexadecimal digits, as in {CCSDS_MARKER}, not {text!r}."
        )
    return np.array([int(bit) for bit in f"{int(digits, 16):0{4 * len(digits)}b}"], np.uint8)


def default_tolerance(length: int) -> int:
    """Wrong bits in a marker of ``length``: 3 in 32, and none in 16, which noise mimics easily."""
    return max(length - 16, 0) * 3 // 16
