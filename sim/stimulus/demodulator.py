"""Stimulus for the demodulator. Its lengths count symbols."""

from typing import Any

import numpy as np

from ...model.demodulator.carrier import rules_of
from ...model.demodulator.channel import received, symbols_of
from ...model.demodulator.levels import input_beats
from ...model.demodulator.params import DemodulatorParams
from ...model.ports import Beats, LooseBeats

_LOCKING_SYMBOLS = 400  # after the search, in which a clean signal locks
_LOSING_SYMBOLS = 4  # times the lock test's memory, in which silence ends the lock
_MOST_SAMPLES = 50_000  # for the case that goes through a lock


def signal(
    params: DemodulatorParams, symbols: int, rng: np.random.Generator, **channel: Any
) -> np.ndarray:
    bits = rng.integers(0, 2, symbols * params.bits_per_symbol)
    return received(params, symbols_of(params, bits), rng, **{"esn0_db": 15} | channel)


def quantized(params: DemodulatorParams, samples: np.ndarray) -> Beats:
    return params.ports.i.quantize(input_beats(params, samples, 1.0))


def cases(
    params: DemodulatorParams, samples: int, rng: np.random.Generator
) -> dict[str, LooseBeats]:
    layout, word = params.ports.i, params.sample
    rails = [name for name in ("re", "im") if name in layout]
    typical = signal(params, samples, rng, carrier_offset=0.1, clock_error=0.002)
    length = len(typical)
    late = np.arange(length) >= 2 * length // 3
    at_rest = quantized(params, typical)

    own: dict[str, LooseBeats] = {
        "typical": at_rest,
        "silence, then a clipped burst": quantized(params, 30 * typical * late),
        "weak input": quantized(params, typical / 100),
        "full-scale input": at_rest | {r: rng.choice([word.low, word.high], length) for r in rails},
        "stuck at full scale": at_rest | {r: np.where(late, word.high, word.low) for r in rails},
        "every field at random": layout.random(length, rng),
    }
    if params.has_carrier:
        retuned = layout["carrier"].format.quantize(
            params.carrier - np.copysign(0.01, params.carrier)
        )
        own["the carrier is retuned"] = at_rest | {
            "carrier": np.where(late, retuned, at_rest["carrier"])
        }
        own |= _through_a_lock(params, rng)
    return own


def _through_a_lock(params: DemodulatorParams, rng: np.random.Generator) -> dict[str, Beats]:
    """Nothing, where a search takes too many samples for a bench."""
    rules = rules_of(params)
    symbols = sum(step.samples for step in rules.search.steps) + _LOCKING_SYMBOLS
    silence = round((_LOSING_SYMBOLS << rules.mean_shift) * params.samples_per_symbol)
    if symbols * params.samples_per_symbol > _MOST_SAMPLES:
        return {}
    samples = signal(params, symbols, rng, carrier_offset=-0.2, clock_error=-0.002)
    return {"lock is found and lost": quantized(params, np.pad(samples, (0, silence)))}
