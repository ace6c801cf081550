"""The bit-true decoder in plain loops: layered, normalised min-sum."""

from typing import Any, NamedTuple

import numpy as np

from ..arithmetic.fixed import saturate
from ..arithmetic.jit import inlined, kernel
from .params import FACTOR_BITS, LdpcParams


class Rules(NamedTuple):
    iterations: int
    early_stop: bool
    factor: int
    largest_message: int
    total_width: int

    @classmethod
    def of(cls, p: LdpcParams) -> "Rules":
        return cls(p.iterations, p.early_stop, p.factor_word, p.largest_message, p.total_width)


Decoded = tuple[np.ndarray, np.ndarray, np.ndarray]  # each frame's word, convergence and passes


@inlined
def normalised(size: Any, factor: int) -> Any:
    """``size`` times ``factor`` sixteenths, to nearest, ties up."""
    return (size * factor + (1 << (FACTOR_BITS - 1))) >> FACTOR_BITS


@kernel
def decode(llrs: np.ndarray, starts: np.ndarray, columns: np.ndarray, rules: Rules) -> Decoded:
    """A frame has converged after a pass in which every check held and no decision changed."""
    words = np.empty(llrs.shape, np.uint8)
    converged, passes = np.zeros(len(llrs), np.bool_), np.zeros(len(llrs), np.int64)
    for frame in range(len(llrs)):
        totals = saturate(llrs[frame].astype(np.int64), rules.total_width)
        messages = np.zeros(len(columns), np.int64)
        while passes[frame] < rules.iterations and not (rules.early_stop and converged[frame]):
            converged[frame] = True
            for check in range(len(starts) - 1):
                edges = slice(starts[check], starts[check + 1])
                converged[frame] &= _update(totals, messages[edges], columns[edges], rules)
            passes[frame] += 1
        for bit in range(len(totals)):
            words[frame, bit] = totals[bit] < 0
    return words, converged, passes


@kernel
def _update(totals: np.ndarray, messages: np.ndarray, bits: np.ndarray, rules: Rules) -> bool:
    """Update one check's ``messages`` to its ``bits``. True if it held and changed no decision."""
    least = second = rules.largest_message
    least_edge = 0
    sign_product = check_failed = decision_changed = False
    for edge in range(len(bits)):
        extrinsic = totals[bits[edge]] - messages[edge]
        if abs(extrinsic) < least:
            least, second, least_edge = abs(extrinsic), least, edge
        else:
            second = min(second, abs(extrinsic))
        sign_product ^= extrinsic < 0
        check_failed ^= totals[bits[edge]] < 0
    for edge in range(len(bits)):
        extrinsic = totals[bits[edge]] - messages[edge]
        size = normalised(second if edge == least_edge else least, rules.factor)
        messages[edge] = -size if sign_product != (extrinsic < 0) else size
        total = saturate(extrinsic + messages[edge], rules.total_width)
        decision_changed |= (total < 0) != (totals[bits[edge]] < 0)
        totals[bits[edge]] = total
    return not (check_failed or decision_changed)
