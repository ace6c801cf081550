"""Stimulus for the space-time receivers."""

import numpy as np

from ...model.arithmetic.whole import ceil_div
from ...model.link import random_bits
from ...model.ports import Beats, LooseBeats, join
from ...model.spacetime.channel import OstbcChannel, QostbcChannel
from ...model.spacetime.params import BlockParams, QostbcParams

_EBN0_DB = (-5, 5, 15, 40)


def cases(params: BlockParams, samples: int, rng: np.random.Generator) -> dict[str, LooseBeats]:
    blocks, layout = ceil_div(samples, params.tx), params.ports.i
    typical = _received(params, blocks, rng)
    one_dead = typical["gains"].copy()
    one_dead.reshape(-1, params.rx, params.tx, 2)[:, :, -1] = 0
    extremes = {
        name: rng.choice([word.low, word.high], layout[name].shape(blocks))
        for name, word in (("samples", params.sample), ("gains", params.gain))
    }
    any_noise = {"noise_exponent": layout.random(blocks, rng)["noise_exponent"]}
    return {
        "typical": typical,
        "random words": layout.random(blocks, rng),
        "a dead antenna": typical | {"gains": one_dead},
        "zero gain on all": typical | {"gains": 0},
        "full-scale input": extremes | any_noise,
        "all-minimum input": any_noise | {"samples": params.sample.low, "gains": params.gain.low},
    }


def _received(params: BlockParams, blocks: int, rng: np.random.Generator) -> Beats:
    kind = QostbcChannel if isinstance(params, QostbcParams) else OstbcChannel
    channel = kind.taken_from(params)
    bits = random_bits(rng, ceil_div(blocks, len(_EBN0_DB)), params.block_bits)
    return params.ports.i.quantize(join(channel.send(bits, x, rng).beats for x in _EBN0_DB))
