"""The bit-true windowed recursion, on costs: negative logarithms, so the smallest is likeliest.

Costs here are plain integers. The RTL lets them wrap, which changes no difference between them:
see ``Section.metric_width``.
"""

import numpy as np

from ..arithmetic.jit import inlined, kernel
from .section import Tables


@kernel
def decode_frame(
    tables: Tables,
    llrs: np.ndarray,
    distances: np.ndarray,
    start: np.ndarray,
    end: np.ndarray,
    window: int,
    posteriors: np.ndarray,
    edge_costs: np.ndarray,
) -> None:
    """Each window's betas start from a training run backward through the next window."""
    steps, alpha, beta = len(llrs), start.copy(), end.copy()
    for first in range(0, steps, window):
        stop, trained_from = min(first + window, steps), min(first + 2 * window, steps)
        for state in range(len(beta)):
            beta[state] = end[state] if trained_from == steps else 0
        ahead = edge_gammas(tables, llrs[stop:trained_from], distances[stop:trained_from])
        _backward(tables, ahead, beta)
        gammas = edge_gammas(tables, llrs[first:stop], distances[first:stop])
        decode_window(tables, gammas, alpha, beta, posteriors[first:stop], edge_costs[first:stop])


@kernel
def edge_gammas(tables: Tables, llrs: np.ndarray, distances: np.ndarray) -> np.ndarray:
    """(steps, edges) costs, from ``llrs`` (steps, bits) and ``distances`` (steps, edges or 0)."""
    labels = tables.labels
    gammas = np.empty((len(llrs), len(labels)), np.int64)
    for step in range(len(llrs)):
        for edge in range(len(labels)):
            cost = distances[step, edge] if distances.shape[1] else 0
            for bit in range(labels.shape[1]):
                cost += labels[edge, bit] * llrs[step, bit]
            gammas[step, edge] = cost
    return gammas


@kernel
def decode_window(
    tables: Tables,
    gammas: np.ndarray,
    alpha: np.ndarray,
    beta: np.ndarray,
    posteriors: np.ndarray,
    edge_costs: np.ndarray,
) -> None:
    """Move ``alpha`` to the window's end and ``beta`` to its start. ``gammas`` is used up.

    Writes the bits' ``posteriors`` (steps, bits), and ``edge_costs`` (steps, edges or 0), which are
    the edges' negative log posteriors.
    """
    alphas = _forward(tables, gammas, alpha)
    _backward(tables, gammas, beta)
    source, pattern_edges, bit_patterns = tables.source, tables.pattern_edges, tables.bit_patterns
    correction = tables.correction
    totals, merged = np.empty(len(source), np.int64), np.empty(len(pattern_edges), np.int64)
    leaves, by_value = np.empty(len(source), np.int64), np.empty(2, np.int64)
    for step in range(len(gammas)):
        for edge in range(len(source)):
            totals[edge] = alphas[step, source[edge]] + gammas[step, edge]
        for pattern in range(len(merged)):
            for leaf in range(pattern_edges.shape[1]):
                leaves[leaf] = totals[pattern_edges[pattern, leaf]]
            merged[pattern] = _min_star_tree(leaves, pattern_edges.shape[1], correction)
        for bit in range(posteriors.shape[1]):
            for value in range(2):
                for leaf in range(bit_patterns.shape[2]):
                    leaves[leaf] = merged[bit_patterns[bit, value, leaf]]
                by_value[value] = _min_star_tree(leaves, bit_patterns.shape[2], correction)
            posteriors[step, bit] = by_value[1] - by_value[0]
            if bit == 0:
                normalizer = _min_star(by_value[0], by_value[1], correction)
                for edge in range(edge_costs.shape[1]):
                    edge_costs[step, edge] = totals[edge] - normalizer


@kernel
def _forward(tables: Tables, gammas: np.ndarray, alpha: np.ndarray) -> np.ndarray:
    """The alphas before each step."""
    source, incoming, correction = tables.source, tables.incoming, tables.correction
    alphas = np.empty((len(gammas), len(alpha)), np.int64)
    for step in range(len(gammas)):
        for state in range(len(alpha)):
            alphas[step, state] = alpha[state]
        for state in range(len(alpha)):
            upper, lower = incoming[state, 0], incoming[state, 1]
            alpha[state] = _min_star(
                alphas[step, source[upper]] + gammas[step, upper],
                alphas[step, source[lower]] + gammas[step, lower],
                correction,
            )
    return alphas


@kernel
def _backward(tables: Tables, gammas: np.ndarray, beta: np.ndarray) -> None:
    """Adds to each of ``gammas`` the beta that its edge leads to."""
    target, correction = tables.target, tables.correction
    for step in range(len(gammas) - 1, -1, -1):
        for edge in range(len(target)):
            gammas[step, edge] += beta[target[edge]]
        for state in range(len(beta)):
            beta[state] = _min_star(
                gammas[step, 2 * state], gammas[step, 2 * state + 1], correction
            )


@inlined
def _min_star(a: int, b: int, correction: np.ndarray) -> int:
    return min(a, b) - correction[np.uint16(min(abs(a - b), len(correction) - 1))]


@inlined
def _min_star_tree(leaves: np.ndarray, count: int, correction: np.ndarray) -> int:
    """Neighbours merge first, as in the RTL: with a correction, the order matters."""
    while count > 1:
        count //= 2
        for pair in range(count):
            leaves[pair] = _min_star(leaves[2 * pair], leaves[2 * pair + 1], correction)
    return leaves[0]
