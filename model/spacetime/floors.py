"""Warnings of errors that no Eb/N0 removes: from roughly known gains, and from narrow words."""

import numpy as np

from ..core import FIXED, FLOAT, Engines
from ..errors import warn
from ..link import random_bits
from ..settings import AUTO
from .channel import SpaceTimeChannel

_TRIAL_BITS = 2**14
_INPUT_WORDS = ("sample_width", "gain_width", "metric_width")
_NOISELESS_DB = 200
# As Eb/N0 rises, the gain control keeps moving the level over these 3 dB, and so the rounding.
_LEVELS = (1, 0.9, 0.8, 0.71)
_NOTABLE_ERRORS = 1e-3


def warn_of_floors(link: SpaceTimeChannel) -> None:
    if link.rho < 1:
        _warn_of_rough_gains(link)
    _warn_of_narrow_words(link)


def _warn_of_rough_gains(link: SpaceTimeChannel) -> None:
    if (floor := _wrong_signs(link, FLOAT)) > link.bearable_errors:
        warn(
            f"With rho={link.rho:g} about {floor:.0%} of the bits leave the combiner wrong, however"
            " high Eb/N0 is. Raise rho or rx, or choose a smaller constellation."
        )
    if link.weighs_llrs and not link.error_aware:
        warn(
            f"With rho={link.rho:g} the LLRs grow with Eb/N0 while the errors in the gains stay."
            " Fixed point clips them to hard decisions and float may trust them too far, so the"
            " BER can rise again at high Eb/N0. Set error_aware=true."
        )


def _warn_of_narrow_words(link: SpaceTimeChannel) -> None:
    given = link.receiver.taken_from(link).given()
    usual = link.receiver.taken_from(link, **{word: AUTO for word in _INPUT_WORDS if word in given})
    narrow = [w for w in _INPUT_WORDS if w in given and getattr(link, w) < getattr(usual, w)]
    if not narrow or given.get("detector", "slicer") != "slicer":
        return
    floor = max(_wrong_signs(link, FIXED, level) for level in _LEVELS)
    if floor > 1.25 * _wrong_signs(link, FLOAT) + _NOTABLE_ERRORS:
        warn(
            f"With {' and '.join(f'{w}={given[w]}' for w in narrow)} up to {floor:.1%} of the bits"
            " leave the fixed-point combiner wrong even with no noise, so its BER stops falling."
            f" The default is {' and '.join(f'{w}={getattr(usual, w)}' for w in narrow)}."
        )


def _wrong_signs(link: SpaceTimeChannel, engines: Engines, level: float = 1) -> float:
    """Their share in a small trial with no noise. Frames are one block long, to fade apart."""
    rng = np.random.default_rng(0)
    bits = random_bits(rng, _TRIAL_BITS // link.block_bits, link.block_bits)
    reception = link.send(bits, _NOISELESS_DB, rng)
    for name in ("samples", "gains"):
        reception.beats[name] *= level
    return float(np.mean((link.llrs(reception, engines) < 0) != bits))
