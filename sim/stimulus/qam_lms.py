"""Stimulus for the equalizer of complex symbols.

A blind start takes about 9000 samples to reach its last stage, and so does a run of these cases.
"""

import numpy as np

from ...model.arithmetic.whole import ceil_div
from ...model.equalizers.links.qam_lms import QamLmsLink
from ...model.equalizers.params.qam_lms import QamLmsParams
from ...model.ports import Beats, LooseBeats, cut

_RAILS = ("re", "im")


def cases(params: QamLmsParams, samples: int, rng: np.random.Generator) -> dict[str, LooseBeats]:
    word, typical = params.sample, _received(params, samples, rng)
    talking = np.arange(samples) % 400 >= 200
    ends_early = np.arange(samples) < samples * 7 // 8
    noise = {rail: rng.permutation(typical[rail]) for rail in _RAILS}

    def in_runs(share: float) -> np.ndarray:
        return np.cumsum(rng.random(samples) < share) % 2

    runs = {
        "typical": typical,
        "silence": typical | {rail: typical[rail] * talking for rail in _RAILS},
        "signal lost": typical | {r: np.where(ends_early, typical[r], noise[r]) for r in _RAILS},
        "full-scale input": typical
        | {r: rng.choice([word.low, word.high], samples) for r in _RAILS},
        "freeze": typical | {"freeze": in_runs(0.04) & in_runs(0.04)},
        "every field at random": params.ports.i.random(samples, rng),
    }
    if not params.is_blind:
        runs["training comes and goes"] = typical | {"train": in_runs(0.01)}
    return runs


def _received(params: QamLmsParams, samples: int, rng: np.random.Generator) -> Beats:
    """Through a real radio, if the core can follow one."""
    radio = {"carrier_offset": 0.02, "iq_gain_db": 0.5} if params.track_carrier else {}
    link = QamLmsLink.taken_from(params, training=max(1, samples * 3 // 4), settling=0, **radio)
    frames = ceil_div(samples * link.symbol_bits, link.k)
    return cut(params.ports.i.quantize(link.transmit(25, frames, rng).beats), 0, samples)
