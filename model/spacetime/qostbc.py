"""Jafarkhani's quasi-orthogonal code: the rail slicer, which is exact maximum likelihood.

Symbol ``k`` is coupled only with symbol ``3 - k``, and by a real number, so each rail of each pair
is a problem of its own in two levels: ``a (x² + y²) - 2 p x - 2 r y + 2 β x y``.
"""

import numpy as np

from ..arithmetic.fixed import round_floor
from ..arithmetic.jit import kernel
from ..constellations.soft_demapper import upper_ramps
from ..ports import Beats, LooseBeats
from .matched import llr_words, match, over_noise
from .pair_search import SEARCHES
from .params import QostbcParams

COUPLING_SIGNS = (1, -1, -1, 1)


def coupling(gains: np.ndarray) -> np.ndarray:
    """``b``, the sum over receive antennas of ``2 Re(h1 h4* - h2 h3*)``."""
    h1, h2, h3, h4 = np.moveaxis(gains, 2, 0)
    return 2 * (np.einsum("bij,bij->b", h1, h4) - np.einsum("bij,bij->b", h2, h3))


@kernel
def slice_rails(z: np.ndarray, a: np.ndarray, b: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """Half of N0 times each LLR, (blocks, bits). Exact on integers too."""
    levels, rail_bits = labels.shape
    differences = np.empty((len(z), 4, 2, rail_bits), z.dtype)
    metrics = np.empty(levels, z.dtype)
    for block in range(len(z)):
        for symbol in range(4):
            beta = COUPLING_SIGNS[symbol] * b[block]
            for rail in range(2):
                p, r = z[block, symbol, rail], z[block, 3 - symbol, rail]
                for level in range(levels):
                    x = levels - 1 - 2 * level
                    # The partner's best level needs no search: its metric is a sum of ramps.
                    size = abs(r - beta * x)
                    partner = size + 2 * upper_ramps(size, a[block], levels // 2)
                    metrics[level] = a[block] * ((x * x - 1) // 2) - p * x - partner
                for bit in range(rail_bits):
                    # The top level's label is all zeros; this bit is first set at `first_one`.
                    first_one = levels >> (bit + 1)
                    best_zero, best_one = metrics[0], metrics[first_one]
                    for level in range(1, levels):
                        if labels[level, bit]:
                            best_one = min(best_one, metrics[level])
                        else:
                            best_zero = min(best_zero, metrics[level])
                    differences[block, symbol, rail, bit] = best_one - best_zero
    return differences.reshape(len(z), 8 * rail_bits)


class FloatQostbc:
    def __init__(self, params: QostbcParams) -> None:
        self.params = params

    def reset(self) -> None:
        """There is no state."""

    def process(self, beats: LooseBeats) -> Beats:
        p = self.params
        matched = match(p, p.ports.i.complete(beats))
        z, a, b = matched.z, matched.power, coupling(matched.gains)
        if p.detector == "slicer":
            differences = 2 * slice_rails(z, a, b, p.constellation.labels)
        else:
            differences = SEARCHES[p.detector](p.constellation, z.view(np.complex128)[..., 0], a, b)
        return {"llrs": over_noise(differences, matched.noise_exponent)}


class FixedQostbc(FloatQostbc):
    def process(self, beats: LooseBeats) -> Beats:
        p = self.params
        matched, fraction = match(p, p.ports.i.integers(beats), np.int64), p.metric.fraction
        z = round_floor(matched.z, p.matched.fraction - fraction)
        a = round_floor(matched.power, 2 * p.gain.fraction - fraction)
        b = round_floor(coupling(matched.gains), 2 * p.gain.fraction - fraction)
        differences = slice_rails(z, a, b, p.constellation.labels)
        return {"llrs": llr_words(p, differences, fraction - 1, matched.noise_exponent)}
