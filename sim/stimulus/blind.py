"""Stimulus for the blind equalizers, ``fepll`` and ``blind``."""

import numpy as np

from ...model.channels.dispersive import unit_energy
from ...model.equalizers.links.dispersive import through_channel
from ...model.equalizers.params.blind import BlindParams
from ...model.equalizers.params.fepll import FepllParams
from ...model.equalizers.params.signals import as_rails
from ...model.ports import LooseBeats

# Mild, so that even a short run locks, and reaches the logic that only lock brings into play.
_CHANNELS = ((0.9 + 0.3j, 0.1j, 0.05), (-0.2 + 0.8j, 0.1, -0.1j))


def cases(
    params: FepllParams | BlindParams, samples: int, rng: np.random.Generator
) -> dict[str, LooseBeats]:
    layout, word, signal = params.ports.i, params.sample, params.signal
    waveform = signal.waveform(rng.choice(signal.pam.levels, samples))
    first, second = (
        through_channel(waveform, unit_energy(np.array(taps)), 1e-3, rng) for taps in _CHANNELS
    )
    late = np.arange(samples) >= 2 * samples // 3

    def quantized(values: np.ndarray) -> LooseBeats:
        return layout.quantize(as_rails(values))

    return {
        "typical": quantized(first),
        "the channel changes": quantized(np.where(late, second, first)),
        "silence": quantized(first * late),
        "weak input": quantized(first / 8),
        "full-scale input": {
            rail: rng.choice([word.low, word.high], samples) for rail in ("re", "im")
        },
        "stuck at full scale": {"re": np.full(samples, word.low), "im": word.high},
        "freeze": {**quantized(first), "freeze": np.cumsum(rng.random(samples) < 0.04) % 4 == 3},
        "every field at random": layout.random(samples, rng),
    }
