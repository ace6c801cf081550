"""The one floating-point forward-backward recursion (Bahl, Cocke, Jelinek and Raviv, 1974).

    alpha_k(s)    = sum over edges e into s   of alpha_(k-1)(source e) g_k(e)
    beta_(k-1)(s) = sum over edges e out of s of g_k(e) beta_k(target e)
    P_k(e)        ~ alpha_(k-1)(source e) g_k(e) beta_k(target e)

A trellis is given as its ``source`` and ``target`` arrays, so it may have any shape. Every function
can be called from Python and from other kernels.
"""

import math
from typing import Any

import numpy as np

from ..arithmetic.jit import inlined, kernel
from ..codes.llr import CERTAIN

ALGORITHMS = ("map", "log-map", "max-log")
MAP, LOG_MAP, MAX_LOG = range(3)

# No state falls below this share, so the recursion outlives inputs that contradict each other.
_FLOOR = 1e-100
_TINY = 1e-300
# Probabilities hold a smaller range than logarithms: MAP takes an LLR this large as certain.
MAP_CERTAIN = 60.0
_NEGLIGIBLE = 37.0  # exp(-37) is lost beside 1


@kernel
def forward_backward(
    source: np.ndarray,
    target: np.ndarray,
    weights: np.ndarray,
    start: np.ndarray,
    end: np.ndarray,
    out: np.ndarray,
    own_weight: bool | np.bool_,
) -> np.ndarray:
    """Edge posteriors from edge ``weights``, both (steps, edges), in ``out``. Rows sum to 1.

    ``start`` and ``end`` weigh the states before the first step and after the last. Without
    ``own_weight`` each step's own weight is left out, which gives extrinsics with no division.
    Weights may be 0, and ``out`` may be ``weights``.
    """
    steps, edges = weights.shape
    leaves, enters = source.astype(np.uint32), target.astype(np.uint32)
    alphas = np.full((steps + 1, len(start)), 0.0)
    for state in range(len(start)):
        alphas[0, state] = start[state]
    for step in range(steps):
        total = _TINY
        for edge in range(edges):
            path = alphas[step, leaves[edge]] * weights[step, edge]
            alphas[step + 1, enters[edge]] += path
            total += path
        for state in range(len(start)):
            alphas[step + 1, state] = alphas[step + 1, state] * (1 / total) + _FLOOR

    beta, earlier = end.astype(np.float64), np.full(len(start), 0.0)
    for step in range(steps - 1, -1, -1):
        total = row_total = _TINY
        for edge in range(edges):
            ahead = beta[enters[edge]]
            path = weights[step, edge] * ahead
            earlier[leaves[edge]] += path
            total += path
            share = alphas[step, leaves[edge]] * (path if own_weight else ahead)
            out[step, edge] = share
            row_total += share
        for edge in range(edges):
            out[step, edge] *= 1 / row_total
        for state in range(len(start)):
            beta[state], earlier[state] = earlier[state] * (1 / total) + _FLOOR, 0.0
    return out


@inlined
def _max_star(a: Any, b: Any, exact: bool) -> float:
    """ln(e^a + e^b), or unless ``exact`` its larger term."""
    gap = abs(a - b)
    return max(a, b) + (math.log1p(math.exp(-gap)) if exact and gap < _NEGLIGIBLE else 0.0)


@kernel
def log_forward_backward(
    source: np.ndarray,
    target: np.ndarray,
    metrics: np.ndarray,
    start: np.ndarray,
    end: np.ndarray,
    exact: bool,
) -> np.ndarray:
    """:func:`forward_backward` on logarithms: log-MAP if ``exact``, and otherwise max-log-MAP.

    The finite ``metrics`` are replaced by the log posteriors, each row with an offset of its own.
    """
    steps, edges = metrics.shape
    leaves, enters = source.astype(np.uint32), target.astype(np.uint32)
    alphas = np.full((steps + 1, len(start)), -np.inf)
    for state in range(len(start)):
        alphas[0, state] = start[state]
    for step in range(steps):
        best = -np.inf
        for edge in range(edges):
            path = alphas[step, leaves[edge]] + metrics[step, edge]
            alphas[step + 1, enters[edge]] = _max_star(alphas[step + 1, enters[edge]], path, exact)
            best = max(best, path)
        for state in range(len(start)):
            alphas[step + 1, state] -= best

    beta, earlier = end.astype(np.float64), np.full(len(start), -np.inf)
    for step in range(steps - 1, -1, -1):
        best = -np.inf
        for edge in range(edges):
            path = metrics[step, edge] + beta[enters[edge]]
            earlier[leaves[edge]] = _max_star(earlier[leaves[edge]], path, exact)
            metrics[step, edge] = alphas[step, leaves[edge]] + path
            best = max(best, path)
        for state in range(len(start)):
            beta[state], earlier[state] = earlier[state] - best, -np.inf
    return metrics


@kernel
def soft_outputs(
    source: np.ndarray,
    target: np.ndarray,
    labels: np.ndarray,
    llrs: np.ndarray,
    likelihoods: np.ndarray,
    terminated: bool,
    algorithm: int,
    wanted: Any,
) -> tuple[np.ndarray, np.ndarray]:
    """Extrinsic LLRs of the first ``wanted`` bits on the edges, and the edge posteriors.

    ``labels`` (edges, bits) are the bits and ``llrs`` (steps, bits) their finite LLRs.
    ``likelihoods`` (steps, edges) are further log weights, or have no rows. The trellis starts in
    state 0, and ends there if ``terminated``. The posteriors are probabilities for ``MAP``, and
    otherwise their logarithms plus an offset.
    """
    never, surely = (0.0, 1.0) if algorithm == MAP else (-np.inf, 0.0)
    start = np.full(source[-1] + 1, never)
    start[0] = surely
    end = start if terminated else np.full(len(start), surely)
    if algorithm == MAP:
        weights = _edge_weights(labels, llrs, likelihoods)
        edges = forward_backward(source, target, weights, start, end, weights, np.bool_(True))
        return _extrinsics(labels, llrs, edges, wanted), edges
    exact = algorithm == LOG_MAP
    metrics = _edge_metrics(labels, llrs, likelihoods)
    edges = log_forward_backward(source, target, metrics, start, end, exact)
    return _log_extrinsics(labels, llrs, edges, wanted, exact), edges


@inlined
def clipped(llr: float, limit: float) -> float:
    return min(max(llr, -limit), limit)


@kernel
def _edge_weights(labels: np.ndarray, llrs: np.ndarray, likelihoods: np.ndarray) -> np.ndarray:
    weights = np.full((len(llrs), len(labels)), 1.0)
    for step in range(len(likelihoods)):
        best = -np.inf
        for edge in range(len(labels)):
            best = max(best, likelihoods[step, edge])
        for edge in range(len(labels)):
            weights[step, edge] = math.exp(likelihoods[step, edge] - best) + _FLOOR
    for step in range(len(llrs)):
        for bit in range(labels.shape[1]):
            odds = math.exp(-clipped(llrs[step, bit], MAP_CERTAIN))
            for edge in range(len(labels)):
                weights[step, edge] *= odds if labels[edge, bit] else 1.0
    return weights


@kernel
def _edge_metrics(labels: np.ndarray, llrs: np.ndarray, likelihoods: np.ndarray) -> np.ndarray:
    metrics = np.empty((len(llrs), len(labels)))
    for step in range(len(llrs)):
        for edge in range(len(labels)):
            metric = likelihoods[step, edge] if len(likelihoods) else 0.0
            for bit in range(labels.shape[1]):
                metric -= llrs[step, bit] if labels[edge, bit] else 0.0
            metrics[step, edge] = metric
    return metrics


@kernel
def _extrinsics(labels: np.ndarray, llrs: np.ndarray, edges: np.ndarray, wanted: int) -> np.ndarray:
    extrinsics = np.empty((len(llrs), wanted))
    for step in range(len(llrs)):
        for bit in range(wanted):
            zero = one = _TINY
            for edge in range(len(labels)):
                one += edges[step, edge] if labels[edge, bit] else 0.0
                zero += 0.0 if labels[edge, bit] else edges[step, edge]
            extrinsics[step, bit] = math.log(zero / one) - clipped(llrs[step, bit], MAP_CERTAIN)
    return extrinsics


@kernel
def _log_extrinsics(
    labels: np.ndarray, llrs: np.ndarray, edges: np.ndarray, wanted: int, exact: bool
) -> np.ndarray:
    extrinsics = np.empty((len(llrs), wanted))
    for step in range(len(llrs)):
        for bit in range(wanted):
            zero = one = -np.inf
            for edge in range(len(labels)):
                if labels[edge, bit]:
                    one = _max_star(one, edges[step, edge], exact)
                else:
                    zero = _max_star(zero, edges[step, edge], exact)
            extrinsics[step, bit] = clipped(zero - one - llrs[step, bit], CERTAIN)
    return extrinsics
