"""Stimulus for the blind equalizers, ``fepll`` and ``blind``."""

import numpy as np

from ...model.channels.dispersive import unit_energy
from ...model.equalizers.links.dispersive import through_channel
from ...model.equalizers.params.blind import BlindParams
from ...model.equalizers.params.fepll import FepllParams
from ...model.equalizers.params.signals import as_rails
from ...model.ports import Beats, LooseBeats
from .carrier import lost_carriers, off_carrier

# Mild, so that even a short run locks, and reaches the logic that only lock brings into play.
_CHANNELS = ((0.9 + 0.3j, 0.1j, 0.05), (-0.2 + 0.8j, 0.1, -0.1j))


def cases(
    params: FepllParams | BlindParams, samples: int, rng: np.random.Generator
) -> dict[str, LooseBeats]:
    layout, word = params.ports.i, params.sample

    def quantized(values: np.ndarray) -> Beats:
        return layout.quantize(as_rails(values))

    lost, change = {}, 2 * samples // 3
    if isinstance(params, BlindParams):
        lost = lost_carriers(params, samples, lambda n: quantized(_received(params, n, rng)[0]))
        # No tap moves before the search ends.
        samples, change = samples + params.search_symbols, change + params.search_symbols
    first, second = _received(params, samples, rng)
    late = np.arange(samples) >= change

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
        **lost,
    }


def _received(
    params: FepllParams | BlindParams, samples: int, rng: np.random.Generator
) -> list[np.ndarray]:
    """The same symbols through each channel."""
    waveform = params.signal.waveform(rng.choice(params.signal.pam.levels, samples))
    runs = [through_channel(waveform, unit_energy(np.array(taps)), 1e-3, rng) for taps in _CHANNELS]
    return [off_carrier(params, x, rng) for x in runs] if isinstance(params, BlindParams) else runs
