"""One pass of the MAP equalizer: in floating point, or on any engine of the ``bcjr`` core."""

from typing import Protocol

import numpy as np

from ..arithmetic.jit import kernel
from ..bcjr.forward_backward import forward_backward
from ..bcjr.isi import isi_trellis
from ..bcjr.params import BcjrParams
from ..core import Engines
from .estimator import Estimate
from .frames import PILOT_LLR

_RANGE_NATS = 100.0
_TINY = 1e-300


class Equalizer(Protocol):
    def __call__(
        self, samples: np.ndarray, priors: np.ndarray, estimate: Estimate
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each bit's extrinsic LLR, and the edges' posteriors (steps, edges)."""
        ...


class CoreEqualizer:
    """Loads the edge means into the core, and streams the frame through it."""

    def __init__(self, params: BcjrParams, engines: Engines) -> None:
        self._params, self._engine = params, engines.open(params)
        self._full_scale = float(params.sample.to_real(params.sample.high))

    def __call__(
        self, samples: np.ndarray, priors: np.ndarray, estimate: Estimate
    ) -> tuple[np.ndarray, np.ndarray]:
        # With next to no noise the true scale would clip. A smaller one only softens the LLRs.
        scale = min((2 * estimate.variance) ** -0.5, self._full_scale / np.abs(samples).max())
        self._engine.process(self._params.load_beats(scale * estimate.means))
        beats = {"sample": scale * samples, "prior": priors, "last": last_of(len(samples))}
        found = self._engine.process(beats)
        shares = np.exp(found["edges"])
        return found["extrinsic"], shares / (shares @ np.ones(shares.shape[1]))[:, None]


def last_of(steps: int) -> np.ndarray:
    last = np.zeros(steps, np.int8)
    last[-1] = 1
    return last


def float_equalizer(
    samples: np.ndarray, priors: np.ndarray, estimate: Estimate
) -> tuple[np.ndarray, np.ndarray]:
    """What the core's float model gives, but faster, as the posteriors stay probabilities."""
    trellis = isi_trellis(estimate.symbols.shape[1])
    priors = priors.clip(-PILOT_LLR, PILOT_LLR)
    weights = _exponents(samples, priors, estimate.means, -0.5 / estimate.variance)
    np.exp(weights, out=weights)
    ends = np.eye(1, trellis.states)[0]
    edges = forward_backward(trellis.source, trellis.target, weights, ends, ends, weights, True)
    zero, one = (edges @ (trellis.input == bit) + _TINY for bit in (0, 1))
    return np.log(zero / one) - priors, edges


@kernel
def _exponents(
    samples: np.ndarray, priors: np.ndarray, means: np.ndarray, scale: float
) -> np.ndarray:
    """Each edge's log weight. The odd edges carry a 1."""
    exponents = np.empty((len(samples), len(means)))
    for step in range(len(samples)):
        best = -np.inf
        for edge in range(len(means)):
            exponents[step, edge] = scale * (samples[step] - means[edge]) ** 2
            best = max(best, exponents[step, edge])
        for edge in range(len(means)):
            likelihood = max(exponents[step, edge] - best, -_RANGE_NATS)
            exponents[step, edge] = likelihood + priors[step] * (0.5 - (edge & 1))
    return exponents
