"""The bit-true decoder across frames, one in each lane of a vector. Equal to ``min_sum``."""

from typing import Any

import numpy as np

from ..arithmetic import simd
from ..arithmetic.jit import kernel
from .min_sum import Decoded, Rules, normalised

LANES = 32


@kernel
def decode(llrs: np.ndarray, starts: np.ndarray, columns: np.ndarray, rules: Rules) -> Decoded:
    """A lane takes the next frame as soon as its own has stopped, so none waits for another."""
    frames, length = llrs.shape
    high = (1 << (rules.total_width - 1)) - 1
    words = np.empty(llrs.shape, np.uint8)
    converged, passes = np.zeros(frames, np.bool_), np.zeros(frames, np.int64)
    totals = np.zeros((length, LANES), np.int16)
    messages = np.zeros((len(columns), LANES), np.int8)
    frame_of = np.full(LANES, -1)
    # Zero in a frame's first pass, which hides the messages that the lane's former frame left.
    message_mask = np.zeros(LANES, np.int16)
    unconverged = np.zeros(LANES, np.int16)
    started = ended = 0
    while ended < frames:
        for lane in range(LANES):
            if frame_of[lane] < 0 and started < frames:
                frame_of[lane], message_mask[lane] = started, 0
                for bit in range(length):
                    totals[bit, lane] = min(max(llrs[started, bit], -high - 1), high)
                started += 1
        verdicts = _iterate(totals, messages, message_mask, starts, columns, rules)
        simd.store(unconverged, 0, verdicts)
        for lane in range(LANES):
            frame, message_mask[lane] = frame_of[lane], -1
            if frame >= 0:
                converged[frame] = unconverged[lane] >= 0
                passes[frame] += 1
                if passes[frame] == rules.iterations or (rules.early_stop and converged[frame]):
                    for bit in range(length):
                        words[frame, bit] = totals[bit, lane] < 0
                    frame_of[lane], ended = -1, ended + 1
    return words, converged, passes


@kernel
def _iterate(
    totals: np.ndarray,
    messages: np.ndarray,
    message_mask: np.ndarray,
    starts: np.ndarray,
    columns: np.ndarray,
    rules: Rules,
) -> Any:
    """One pass. Its result is negative where a check failed or a decision changed."""
    high = (1 << (rules.total_width - 1)) - 1
    unconverged = zero = simd.splat(np.int16(0), LANES)
    mask = simd.load(message_mask, 0, LANES)
    for check in range(len(starts) - 1):
        least = second = zero + rules.largest_message
        signs = parity = zero
        for edge in range(starts[check], starts[check + 1]):
            total = simd.load(totals, columns[edge] * LANES, LANES)
            old = simd.convert(simd.load(messages, edge * LANES, LANES), np.int16)
            extrinsic = total - (old & mask)
            second = simd.minimum(second, simd.maximum(least, abs(extrinsic)))
            least = simd.minimum(least, abs(extrinsic))
            signs, parity = signs ^ extrinsic, parity ^ total
        unconverged |= parity
        to_least = normalised(second, rules.factor)
        to_others = normalised(least, rules.factor)
        for edge in range(starts[check], starts[check + 1]):
            total = simd.load(totals, columns[edge] * LANES, LANES)
            old = simd.convert(simd.load(messages, edge * LANES, LANES), np.int16)
            extrinsic = total - (old & mask)
            size = simd.select(abs(extrinsic) == least, to_least, to_others)
            message = simd.select((signs ^ extrinsic) < 0, -size, size)
            new_total = simd.minimum(simd.maximum(extrinsic + message, -high - 1), high)
            simd.store(messages, edge * LANES, simd.convert(message, np.int8))
            simd.store(totals, columns[edge] * LANES, new_total)
            unconverged |= new_total ^ total
    return unconverged
