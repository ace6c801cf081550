"""The frequency estimator. Its inputs p hold a spectral line at M times the carrier's offset.

Each input is averaged over blocks of B samples into S. One step of the search accumulates
``C += S[m] conj(S[m−g])``, and the offset is then ``arg(C) / (M B g)``. A longer block is more
exact and has a narrower range, so the caller removes each step's estimate before the next.

Input n ends its blocks n samples after input 0, so that one multiplier serves them all.
"""

from typing import NamedTuple

import numpy as np

from ...arithmetic.fixed import round_floor
from ...arithmetic.jit import kernel
from .cordic import ANGLE_BITS, angle_of
from .loop_filter import FREQUENCY_BITS
from .records import Record, new_record

SKIP = 32  # samples at the start of a step, in which the last correction takes effect
ANGLE_DELAY = 64  # samples at its end, in which the hardware works out the angle
MEAN_GUARD = 2  # fraction bits that a block's mean has beyond those of p
LONGEST_GAP = 2


class Step(NamedTuple):
    """B is ``2**block_shift``, g is ``gap`` (1 or 2), and ``length`` a power of two."""

    block_shift: int
    gap: int
    length: int

    @property
    def samples(self) -> int:
        return SKIP + self.length + ANGLE_DELAY


class Plan(NamedTuple):
    """``lines`` inputs (1, 2 or 4; at most B) of ``line_width`` bits; later ones count twice.

    M is ``2**order_shift``. The last of the ``steps`` repeats for ever. ``threshold`` is the least
    Re C of a line that is heard, in the square of p's lowest bit.
    """

    lines: int
    line_width: int
    order_shift: int
    steps: tuple[Step, ...]
    threshold: int = 0


@kernel
def correlation_width(plan: Plan) -> int:
    """Bits that hold C whatever the input."""
    products = 0
    for step in plan.steps:
        products = max(products, (2 * plan.lines - 1) * (step.length >> step.block_shift))
    return 2 * plan.line_width + int(np.ceil(np.log2(products)))


def new_estimator(plan: Plan) -> Record:
    """Every pair is a real and an imaginary rail."""
    return new_record(
        step=np.int64,
        count=np.int64,
        sums=(np.int64, (plan.lines, 2)),
        means=(np.int64, (plan.lines, LONGEST_GAP, 2)),
        correlation=(np.int64, (2,)),
    )


def new_estimator_reals(plan: Plan) -> Record:
    """Its inputs count in p's lowest bit too, so that the threshold is the same."""
    return new_record(
        step=np.int64,
        count=np.int64,
        sums=(np.complex128, (plan.lines,)),
        means=(np.complex128, (plan.lines, LONGEST_GAP)),
        correlation=np.complex128,
    )


@kernel
def is_due(estimator: Record, plan: Plan) -> bool:
    """Whether the next sample is its step's last. The step's results are then ready."""
    return estimator.count == SKIP + plan.steps[estimator.step].length + ANGLE_DELAY - 1


@kernel
def restart(estimator: Record) -> None:
    """A sample that is not measured, after which the first step begins."""
    estimator.step = estimator.count = 0


@kernel
def _count(estimator: Record, plan: Plan) -> None:
    if is_due(estimator, plan):
        estimator.step = min(estimator.step + 1, len(plan.steps) - 1)
        estimator.count = 0
    else:
        estimator.count += 1


@kernel
def _ending_block(estimator: Record, plan: Plan) -> tuple[int, int]:
    """The input whose block ends before this sample, or -1, and that block's number.

    Block 0 began before the step did, and is never used.
    """
    step, position = plan.steps[estimator.step], estimator.count - SKIP
    line = position & ((1 << step.block_shift) - 1)
    ends = line < plan.lines and 0 <= position < step.length + plan.lines
    return line if ends else -1, position >> step.block_shift


@kernel
def measure(estimator: Record, plan: Plan, p: np.ndarray) -> None:
    """``p[n]`` holds the two rails of input n."""
    step, sums, correlation = plan.steps[estimator.step], estimator.sums, estimator.correlation
    line, block = _ending_block(estimator, plan)
    if estimator.count == 0:
        correlation[0] = correlation[1] = 0
    if line >= 0:
        re = round_floor(sums[line, 0], step.block_shift - MEAN_GUARD)
        im = round_floor(sums[line, 1], step.block_shift - MEAN_GUARD)
        old = estimator.means[line, block % step.gap]
        if block > step.gap:
            weight = 2 if line else 1
            correlation[0] += weight * round_floor(re * old[0] + im * old[1], 2 * MEAN_GUARD)
            correlation[1] += weight * round_floor(im * old[0] - re * old[1], 2 * MEAN_GUARD)
        old[0], old[1] = re, im
        sums[line, 0] = sums[line, 1] = 0
    for n in range(plan.lines):
        sums[n, 0] += p[n, 0]
        sums[n, 1] += p[n, 1]
    _count(estimator, plan)


@kernel
def jump(estimator: Record, plan: Plan) -> int:
    """The offset that the step found, as the loop filter counts frequency."""
    step, correlation = plan.steps[estimator.step], estimator.correlation
    angle = angle_of(correlation[0], correlation[1], correlation_width(plan))
    divisor_shift = plan.order_shift + step.block_shift + step.gap - 1
    return round_floor(angle, divisor_shift + ANGLE_BITS - FREQUENCY_BITS)


@kernel
def is_heard(estimator: Record, plan: Plan) -> bool:
    """Whether the step found a line that stands nearly still."""
    return estimator.correlation[0] >= plan.threshold


@kernel
def measure_reals(estimator: Record, plan: Plan, p: np.ndarray) -> None:
    step = plan.steps[estimator.step]
    line, block = _ending_block(estimator, plan)
    if estimator.count == 0:
        estimator.correlation = 0
    if line >= 0:
        mean, old = estimator.sums[line] / (1 << step.block_shift), estimator.means[line]
        if block > step.gap:
            estimator.correlation += (2 if line else 1) * mean * np.conj(old[block % step.gap])
        old[block % step.gap] = mean
        estimator.sums[line] = 0
    for n in range(plan.lines):
        estimator.sums[n] += p[n]
    _count(estimator, plan)


@kernel
def jump_reals(estimator: Record, plan: Plan) -> float:
    step = plan.steps[estimator.step]
    turns = float(np.angle(estimator.correlation)) / (2 * np.pi)
    return turns / (step.gap << (plan.order_shift + step.block_shift))


@kernel
def is_heard_reals(estimator: Record, plan: Plan) -> bool:
    return estimator.correlation.real >= plan.threshold
