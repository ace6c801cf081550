"""What ``track_carrier`` adds to an equalizer's stimulus."""

from collections.abc import Callable

import numpy as np

from ...model.channels.impairments import RadioImpairments
from ...model.equalizers.carrier.search import FAILURES_WHEN_TRUSTED, PLAN
from ...model.equalizers.params.lms import TrackingParams
from ...model.equalizers.params.signals import as_rails
from ...model.ports import Beats, LooseBeats

_RADIO = RadioImpairments(carrier_offset=-0.07, iq_gain_db=0.5, iq_phase_deg=3)
_WATCH = PLAN.steps[-1].samples
_FAINT = 1 / 7  # too weak for the watch, and yet within the taps' reach


def off_carrier(
    params: TrackingParams, samples: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """As a radio gives them, if the core is to track it."""
    return _RADIO.through_receiver(samples, rng) if params.track_carrier else samples


def lost_carriers(
    params: TrackingParams, samples: int, typical: Callable[[int], Beats]
) -> dict[str, LooseBeats]:
    """Runs in which the watch gives up: at once, and only after its last failure.

    ``typical`` gives so many beats, in words.
    """
    if not params.track_carrier:
        return {}

    def times(gains: np.ndarray) -> LooseBeats:
        beats = typical(len(gains))
        x = params.sample.to_real(beats["re"] + 1j * beats["im"])
        return beats | params.ports.i.quantize(as_rails(gains * x))

    found = params.search_symbols + _WATCH
    since_jump = np.maximum(np.arange(found + _WATCH + samples) - found, 0)
    return {
        "the carrier jumps": times(np.exp(0.15j * since_jump)),
        "a faint carrier": times(np.full(found + FAILURES_WHEN_TRUSTED * _WATCH + samples, _FAINT)),
    }
