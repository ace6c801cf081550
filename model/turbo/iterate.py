"""Turbo decoding in floating point, for any constituent code and any of the three algorithms."""

import numpy as np

from ..arithmetic.jit import kernel
from ..bcjr.forward_backward import ALGORITHMS, MAP_CERTAIN, clipped, soft_outputs
from ..codes.llr import CERTAIN, bounded
from .code import TurboCode


def iterate(
    code: TurboCode,
    llrs: np.ndarray,
    passes: int,
    *,
    algorithm: str = "max-log",
    scale: float = 1.0,
    early_stop: bool = False,
    terminated: tuple[bool, bool] = (True, True),
) -> tuple[np.ndarray, int]:
    """One frame's posterior LLRs after ``passes`` half iterations, and how many were run.

    ``llrs`` are in the order of the codeword, or have no tails. ``early_stop`` ends after the first
    whole iteration in which neither decoder changed a decision.
    """
    k, trellis, llrs = code.k, code.constituent.trellis, bounded(llrs)
    if algorithm == "map":  # else no extrinsic could outweigh a huge, wrong LLR
        llrs = llrs.clip(-MAP_CERTAIN, MAP_CERTAIN)
    return _iterate(
        trellis.source,
        trellis.target,
        trellis.output,
        code.interleaver.order,
        llrs[: 3 * k].reshape(k, 3),
        llrs[3 * k :].reshape(2, (len(llrs) - 3 * k) // 4, 2),
        terminated,
        passes,
        ALGORITHMS.index(algorithm),
        float(scale),
        early_stop,
    )


@kernel
def _iterate(
    source: np.ndarray,
    target: np.ndarray,
    labels: np.ndarray,
    order: np.ndarray,
    triples: np.ndarray,
    tails: np.ndarray,
    terminated: tuple[bool, bool],
    passes: int,
    algorithm: int,
    scale: float,
    early_stop: bool,
) -> tuple[np.ndarray, int]:
    k = len(order)
    prior, posterior = np.zeros(k), triples[:, 0].copy()
    llrs, nothing = np.empty((k + tails.shape[1], 2)), np.empty((0, len(labels)))
    changed = False
    for done in range(passes):
        decoder = done % 2
        for step in range(k):
            bit = order[step] if decoder else step
            llrs[step, 0], llrs[step, 1] = triples[bit, 0] + prior[bit], triples[step, 1 + decoder]
        for step in range(tails.shape[1]):
            llrs[k + step, 0], llrs[k + step, 1] = tails[decoder, step, 0], tails[decoder, step, 1]
        extrinsics, _ = soft_outputs(
            source, target, labels, llrs, nothing, terminated[decoder], algorithm, np.int64(1)
        )
        for step in range(k):
            bit = order[step] if decoder else step
            updated = llrs[step, 0] + extrinsics[step, 0]
            changed |= (updated < 0) != (posterior[bit] < 0)
            posterior[bit], prior[bit] = updated, clipped(scale * extrinsics[step, 0], CERTAIN)
        if decoder:
            if early_stop and not changed:
                return posterior, done + 1
            changed = False
    return posterior, passes
