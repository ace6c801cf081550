"""Searches over pairs of QAM symbols, in float: full ML, and the RCS-ML of Jacob et al. (2009).

Each gives N0 times the LLRs, (blocks, bits), from the matched filter's ``z``, ``a`` and ``b``.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..constellations.modulation import Modulation
from ..constellations.soft_demapper import max_log_llrs

_CANDIDATES_AT_ONCE = 2**18


@dataclass
class Pairs:
    """Coupled pairs, along the last axis. ``tried`` counts the candidates of each."""

    zu: np.ndarray
    zv: np.ndarray
    a: np.ndarray
    beta: np.ndarray
    tried: int = 0

    @classmethod
    def of(cls, z: np.ndarray, a: np.ndarray, b: np.ndarray) -> "Pairs":
        """Symbols 1 and 4 of each block, then its symbols 2 and 3."""
        return cls(z[:, :2].ravel(), z[:, :1:-1].ravel(), a.repeat(2), np.outer(b, [1, -1]).ravel())

    def metric(self, u: np.ndarray, v: np.ndarray) -> np.ndarray:
        """The squared distance to the samples, but for a constant."""
        own_u = self.a * abs(u) ** 2 - 2 * np.real(self.zu.conj() * u)
        own_v = self.a * abs(v) ** 2 - 2 * np.real(self.zv.conj() * v)
        metrics = own_u + own_v + 2 * self.beta * np.real(u * v.conj())
        self.tried += metrics.shape[0] * metrics.shape[1]
        return metrics


def every_pair(modulation: Modulation, pairs: Pairs) -> np.ndarray:
    """The metrics of all candidates, by ``u``, ``v`` and pair; the real rail varies slowest."""
    points = np.add.outer(modulation.levels, 1j * modulation.levels).ravel()
    return pairs.metric(points[:, None, None], points[None, :, None])


def cluster_search(modulation: Modulation, pairs: Pairs) -> tuple[np.ndarray, np.ndarray]:
    """RCS-ML: the best two rows within the first column, then the best two columns on them."""
    levels = modulation.levels
    first, second = levels[:, None, None], levels[None, :, None]

    def best(metrics: np.ndarray) -> np.ndarray:
        return levels[
            np.array(divmod(metrics.reshape(len(levels) ** 2, -1).argmin(0), len(levels)))
        ]

    u_row, v_row = 1j * best(pairs.metric(levels[0] + 1j * first, levels[0] + 1j * second))
    u_column, v_column = best(pairs.metric(first + u_row, second + v_row))
    return u_column + u_row, v_column + v_row


def full_ml(modulation: Modulation, z: np.ndarray, a: np.ndarray, b: np.ndarray) -> np.ndarray:
    labels, count = modulation.labels, len(modulation.levels)
    bits = np.hstack([labels.repeat(count, axis=0), np.tile(labels, (count, 1))]).T == 1
    llrs = np.empty((len(z), 4, modulation.bits))
    for part, pairs in _in_parts(z, a, b, count**4):
        metrics = every_pair(modulation, pairs)
        u, v = (
            np.transpose([best[ones].min(0) - best[~ones].min(0) for ones in bits])
            for best in (metrics.min(1), metrics.min(0))
        )
        llrs[part] = _in_block_order(u, v)
    return llrs.reshape(len(z), 4 * modulation.bits)


def rcs_ml(modulation: Modulation, z: np.ndarray, a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Each symbol's LLRs take its partner's decision as certain; their signs are ML's."""
    alone = np.empty_like(z)
    for part, pairs in _in_parts(z, a, b, 2**modulation.bits):
        u, v = cluster_search(modulation, pairs)
        alone[part] = _in_block_order(pairs.zu - pairs.beta * v, pairs.zv - pairs.beta * u)[..., 0]
    gain = a.repeat(4)
    return max_log_llrs(modulation, alone.ravel(), gain / 2, gain).reshape(-1, 4 * modulation.bits)


def _in_parts(
    z: np.ndarray, a: np.ndarray, b: np.ndarray, candidates: int
) -> Iterator[tuple[slice, Pairs]]:
    step = _CANDIDATES_AT_ONCE // (2 * candidates)
    for start in range(0, len(z), step):
        part = slice(start, start + step)
        yield part, Pairs.of(z[part], a[part], b[part])


def _in_block_order(u: np.ndarray, v: np.ndarray) -> np.ndarray:
    u, v = (each.reshape(len(each) // 2, 2, -1) for each in (u, v))
    return np.concatenate([u, v[:, ::-1]], axis=1)


SEARCHES = {"ml": full_ml, "rcs-ml": rcs_ml}
