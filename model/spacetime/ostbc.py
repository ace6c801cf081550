"""The combiner of orthogonal designs: a matched filter, then ramps. Nothing is divided."""

import numpy as np

from ..arithmetic.fixed import round_floor
from ..constellations.soft_demapper import ramp_sums
from ..ports import Beats, LooseBeats
from .matched import llr_words, match, over_noise
from .params import OstbcParams


class FloatOstbc:
    def __init__(self, params: OstbcParams) -> None:
        self.params = params

    def reset(self) -> None:
        """There is no state."""

    def process(self, beats: LooseBeats) -> Beats:
        matched = match(self.params, self.params.ports.i.complete(beats))
        ramps = self._ramps(matched.z, matched.power)
        return {"llrs": over_noise(ramps, matched.noise_exponent - 2)}

    def _ramps(self, z: np.ndarray, power: np.ndarray) -> np.ndarray:
        """A quarter of N0 times each LLR."""
        modulation = self.params.constellation
        rails = z[:, :, : modulation.rails].reshape(len(z), self.params.tx * modulation.rails)
        return ramp_sums(np.ascontiguousarray(rails), power, modulation.rail_bits)


class FixedOstbc(FloatOstbc):
    def process(self, beats: LooseBeats) -> Beats:
        p = self.params
        matched = match(p, p.ports.i.integers(beats), np.int64)
        power = round_floor(matched.power, 2 * p.gain.fraction - p.matched.fraction)
        ramps = self._ramps(matched.z, power)
        return {"llrs": llr_words(p, ramps, p.matched.fraction - 2, matched.noise_exponent)}
