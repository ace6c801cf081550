"""Bringing a recording to the demodulator's input format."""

import numpy as np

from ..errors import InputError
from ..ports import Beats
from .params import DemodulatorParams

BEST_RMS = 1 / 8  # of full scale; the gain control starts there
_LEAST_RMS = 1 / 64
_HIGHEST_PEAK = 0.99


def input_gain(samples: np.ndarray) -> float:
    """The factor that gives ``BEST_RMS``, or up to 18 dB less if that keeps a peak unclipped."""
    sizes = np.abs(samples, dtype=np.float64) if np.isrealobj(samples) else np.abs(samples)
    peak = float(sizes.max(initial=0))
    if not peak:
        return 1.0
    rms = peak * float(np.sqrt(np.mean((sizes / peak) ** 2)))
    return min(max(_HIGHEST_PEAK / peak, _LEAST_RMS / rms), BEST_RMS / rms)


def input_beats(params: DemodulatorParams, samples: np.ndarray, gain: float | None = None) -> Beats:
    """``samples`` times ``gain``, by default their :func:`input_gain`, as beats in real units."""
    samples = np.asarray(samples)
    if np.iscomplexobj(samples) and not params.iq:
        cure = "Set iq = true." if params.has_carrier else "Give fsk a discriminator's audio."
        raise InputError(f"The samples are I/Q pairs, but the demodulator takes real ones. {cure}")
    scaled = samples * np.float64(input_gain(samples) if gain is None else gain)
    beats = {"re": scaled.real, "im": scaled.imag, "carrier": np.full(len(scaled), params.carrier)}
    return {name: values for name, values in beats.items() if name in params.ports.i}
