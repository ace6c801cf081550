"""Silveira's hidden Markov channel: a bit comes correct, erased or wrong, in one of five states.

SNRs are in dB for each channel bit.
"""

import functools

import numpy as np
import scipy  # its integrate is slow to import, and loads on first use
from scipy.special import ndtr

from ..arithmetic.whole import ceil_div
from ..channels.fading import ENVELOPE_EDGES, FlatFading
from ..channels.markov import cell_moments, envelope_chain

# Silveira (2002) cuts the envelope differently at each SNR. In between, edges are interpolated.
_EDGES = {
    0: ENVELOPE_EDGES,
    5: (0.55, 1.45, 1.65, 2),
    10: (0.34, 1.62, 1.8, 2.2),
    15: (0.2, 1.22, 1.573, 2.17),
    20: (0.115, 0.73, 1, 2),
}
# In units of the root of N0. The source gives no threshold; this one gives its tables.
_ERASURE_THRESHOLD = 0.15
_LEAST_PROBABILITY = 1e-6
_LARGEST_ENVELOPE = 6


def edges_at(snr_db: float) -> np.ndarray:
    return np.array(
        [np.interp(snr_db, list(_EDGES), edge) for edge in np.array([*_EDGES.values()]).T]
    )


@functools.lru_cache(maxsize=256)
def event_probabilities(snr_db: float) -> np.ndarray:
    """(states, 3): the probabilities that a bit comes correct, erased and wrong."""
    edges, amplitude = edges_at(snr_db), 10 ** (snr_db / 20)

    def density(envelope: float) -> np.ndarray:
        margins = np.array([_ERASURE_THRESHOLD, -_ERASURE_THRESHOLD]) - amplitude * envelope
        erased_or_wrong, wrong = ndtr(np.sqrt(2) * margins)
        events = np.array([1 - erased_or_wrong, erased_or_wrong - wrong, wrong])
        return 2 * envelope * np.exp(-(envelope**2)) * events

    cells = zip([0, *edges], [*edges, _LARGEST_ENVELOPE], strict=True)
    joint = np.array([scipy.integrate.quad_vec(density, low, high)[0] for low, high in cells])
    return joint / cell_moments(edges, 0)[:, None]


def channel_llrs(
    fading: FlatFading, sent: np.ndarray, snr_db: float, antennas: int, rng: np.random.Generator
) -> np.ndarray:
    """The LLRs, given event and state, of (frames, length) bits.

    Antennas take turns bit by bit, and each one's fading moves a step for each bit that it sends.
    """
    frames, length = sent.shape
    edges = edges_at(snr_db)
    probabilities = event_probabilities(snr_db)
    steps = ceil_div(length, antennas)
    if fading.channel == "markov-envelope":
        walks = envelope_chain(edges, fading.doppler).walk(rng, frames * antennas, steps)
        states = (
            walks.reshape(frames, antennas, steps).swapaxes(1, 2).reshape(frames, -1)[:, :length]
        )
        draws = rng.random(sent.shape)
        correct = draws < probabilities[:, 0][states]
        wrong = draws >= 1 - probabilities[:, 2][states]
    else:
        envelope = abs(fading.gains(rng, steps, antennas, frames).reshape(frames, -1)[:, :length])
        states = np.digitize(envelope, edges)
        margins = 10 ** (snr_db / 20) * envelope + rng.normal(0, np.sqrt(0.5), sent.shape)
        correct, wrong = margins >= _ERASURE_THRESHOLD, margins <= -_ERASURE_THRESHOLD
    floored = np.maximum(probabilities, _LEAST_PROBABILITY)
    # On a binary grid, sums are exact, so that words that tie really do.
    magnitudes = (np.rint(1024 * np.log(floored[:, 0] / floored[:, 2])) / 1024).astype(np.float32)
    signs = (correct.view(np.int8) - wrong) * (1 - 2 * sent.astype(np.int8))
    return magnitudes[states] * signs
