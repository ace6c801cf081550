"""The bit-true turbo decoder, one frame at a time, as the RTL runs it.

No window trains. It starts from the betas that the window after it reached in the iteration
before, and a lane starts from the alphas that the lane before it reached then.
"""

import itertools

import numpy as np

from ..arithmetic.fixed import round_half_up, saturate_symmetric
from ..bcjr.window import decode_window, edge_gammas
from .params import SCALE_FRACTION, TurboParams


def window_bounds(steps: int, window: int) -> list[int]:
    """Where a lane's windows begin and end. The short one, if any, comes first."""
    return [0, *range((steps - 1) % window + 1, steps + 1, window)]


def decode_block(params: TurboParams, soft: np.ndarray, iterations: int) -> tuple[np.ndarray, int]:
    """The bits of one frame, ``soft`` (size + 4, 3), and the iterations that were run."""
    size = len(soft) - 4
    code = params.turbo_code(size)
    triples, tails = code.split(soft.astype(np.int32).reshape(-1))
    orders = np.arange(size), code.interleaver.order
    decoders = [_Constituent(params, size, tail) for tail in tails]
    prior, bits = np.zeros(size, np.int32), triples[:, 0] < 0
    for iteration in range(1, iterations + 1):
        changed = False
        for number, (decoder, order) in enumerate(zip(decoders, orders, strict=True)):
            systematic = triples[order, 0] + prior[order]
            posterior = decoder.run(np.column_stack([systematic, triples[:, 1 + number]]))
            prior[order] = _scaled(params, posterior - systematic)
            changed |= (bits[order] != (posterior < 0)).any()
            bits[order] = posterior < 0
        if params.early_stop and not changed:
            return bits, iteration
    return bits, iterations


def _scaled(params: TurboParams, extrinsic: np.ndarray) -> np.ndarray:
    """Ties go away from zero, so that neither bit value is favoured."""
    product = extrinsic * params.scale_word - (extrinsic < 0)
    return saturate_symmetric(round_half_up(product, SCALE_FRACTION), params.extrinsic_width)


class _Constituent:
    """One of the two decoders, with the boundary costs that it keeps between iterations."""

    def __init__(self, params: TurboParams, size: int, tail: np.ndarray) -> None:
        self._tables, known = params.section.tables, params.section.boundary(True)
        steps = size // params.lanes
        bounds = np.array(window_bounds(steps, params.window))
        self._lanes = [lane * steps + bounds for lane in range(params.lanes)]
        # Both by the step that they come before.
        self._alphas = {0: known}
        self._betas = {size: known.copy()}
        self._window(tail, known.copy(), self._betas[size])

    def run(self, llrs: np.ndarray) -> np.ndarray:
        unknown, earlier_alphas = np.zeros(8, np.int64), dict(self._alphas)
        posteriors = []
        for bounds in self._lanes:
            alpha = earlier_alphas.get(bounds[0], unknown).copy()
            for first, stop in itertools.pairwise(bounds):
                beta = self._betas.get(stop, unknown).copy()
                posteriors.append(self._window(llrs[first:stop], alpha, beta))
                self._betas[first] = beta
            self._alphas[bounds[-1]] = alpha
        return np.concatenate(posteriors)

    def _window(self, llrs: np.ndarray, alpha: np.ndarray, beta: np.ndarray) -> np.ndarray:
        posterior, nothing = np.empty((len(llrs), 1), np.int32), np.empty((len(llrs), 0), np.int32)
        gammas = edge_gammas(self._tables, llrs, nothing)
        decode_window(self._tables, gammas, alpha, beta, posterior, nothing)
        return posterior[:, 0]
