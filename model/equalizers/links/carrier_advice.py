"""Radios that ``track_carrier=true`` does not surely follow, as measured on random channels."""

import math

from ..carrier.iq_corrector import MOST_IMAGE
from ..carrier.search import PULL_IN, SEARCH_SYMBOLS
from . import advice
from .dispersive import LmsLink

# For symbols of unit energy; both fall with the symbols' amplitude.
_MOST_DRIFT = 1e-5
_MOST_PHASE_NOISE = 0.015


def beyond_tracking(link: LmsLink) -> str | None:
    """The warning, with cause and cure, or ``None``."""
    amplitude = math.sqrt(link.signal.pam.energy)
    limits = {
        "carrier_offset": PULL_IN,
        "carrier_drift": _MOST_DRIFT / amplitude,
        "phase_noise": _MOST_PHASE_NOISE / amplitude,
    }
    for name, limit in limits.items():
        if abs(getattr(link, name)) > limit:
            return (
                f"{name}={getattr(link, name):g} is more than the {limit:.2g} that track_carrier"
                f" surely follows for modulation={link.modulation}, so errors can stay at any"
                " Eb/N0. Remove most of it ahead of the equalizer."
            )
    corrected = link.iq_imbalance_at == "receiver" and link.image_ratio <= MOST_IMAGE**2
    return None if corrected else advice.iq_image(link)


def settling_in_search(settling: int) -> str | None:
    if settling >= 4 * SEARCH_SYMBOLS:
        return None
    return (
        f"The search for the carrier takes {SEARCH_SYMBOLS} of the settling={settling} symbols,"
        " so the eye may still be closed when errors begin to count. Raise settling."
    )
