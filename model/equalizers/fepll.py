"""The widely-linear prediction-error filter, bit-true and in floating point."""

from typing import Any, NamedTuple

import numpy as np

from ..arithmetic.fixed import round_floor, round_half_up, saturate
from ..arithmetic.jit import inlined, kernel
from ..constellations.modulation import nearest_level
from ..ports import Beats
from .params.fepll import (
    CURSOR_SHIFT,
    FULL_STEP_FROM,
    GAIN_SHIFT,
    GEARS,
    MAX_GAIN,
    TRACKING_LAG,
    FepllParams,
)
from .parts.arithmetic import (
    TapFormat,
    adapt_and_filter,
    adapt_and_filter_reals,
    nearest_real_level,
)
from .parts.blind_engine import BlindEngine
from .parts.delay_line import Pending
from .parts.lock import (
    TRUSTED,
    coarse_mean,
    coarse_mean_reals,
    distance,
    unlocked,
    unlocked_reals,
    watch,
    watch_reals,
)
from .steps.stability import Diverged, has_diverged

# The loops' state and their errors hold the cursor's two rails, and then the gain.
GAIN = 2


class Constants(NamedTuple):
    """Each ``*_shift`` is the bits dropped in forming that word."""

    variable_step: int
    decision_directed: int
    top_level: int
    mean_level: int
    fraction: int
    output_width: int
    error_guard: int
    sample_shift: int
    total_shift: int
    cursor_shift: int
    projection_shift: int
    y_shift: int
    expected_shift: int
    stored_cursor_width: int
    highest_gain: int


def constants_of(p: FepllParams) -> Constants:
    return Constants(
        variable_step=int(p.variable_step),
        decision_directed=int(p.decision_directed),
        top_level=p.signal.pam.top_level,
        mean_level=p.mean_level,
        fraction=p.output.fraction,
        output_width=p.output_width,
        error_guard=p.error_guard,
        sample_shift=p.sample.fraction - p.output.fraction,
        total_shift=p.output_shift,
        cursor_shift=p.stored_cursor.fraction - p.cursor.fraction,
        projection_shift=p.projection_shift,
        y_shift=p.gain_shift,
        expected_shift=p.cursor.fraction - p.output.fraction,
        stored_cursor_width=p.stored_cursor.width,
        highest_gain=p.stored_gain.high,
    )


@inlined
def step_shift(mean_distance: int, deciding: bool, variable_step: bool) -> int:
    """Halvings of the largest step, for a mean distance in 32nds."""
    if deciding:
        return 0
    if not variable_step:
        return GEARS
    return min(max(FULL_STEP_FROM // 2 - mean_distance // 2, 0), GEARS)


@kernel
def predict_samples(
    weights: np.ndarray,
    loops: np.ndarray,
    lock: np.ndarray,
    rails: np.ndarray,
    errors: np.ndarray,
    loop_errors: np.ndarray,
    freeze: np.ndarray,
    y: np.ndarray,
    trusted: np.ndarray,
    tap_format: TapFormat,
    c: Constants,
) -> None:
    lag, size = len(errors) - len(y), weights.shape[1]
    e, cursor = np.zeros(2, np.int64), np.zeros(2, np.int64)
    for k in range(len(y)):
        adapt = 0 if freeze[k] else 1
        then, now = rails[2 * k :], rails[2 * (k + lag) :]
        for rail in range(2):
            total = adapt_and_filter(weights[rail], adapt * errors[k, rail], then, now, tap_format)
            newest = round_floor(np.int64(now[size + rail]), c.sample_shift)
            e[rail] = saturate(newest + round_half_up(total, c.total_shift), c.output_width)
            moved = loops[rail] - adapt * loop_errors[k, rail]
            loops[rail] = saturate(moved, c.stored_cursor_width)
            cursor[rail] = round_floor(loops[rail], c.cursor_shift)
        loops[GAIN] = min(max(loops[GAIN] + adapt * loop_errors[k, GAIN], 0), c.highest_gain)

        projection = round_floor(cursor[0] * e[0] + cursor[1] * e[1], c.projection_shift)
        scaled = round_floor(loops[GAIN], GAIN_SHIFT) * saturate(projection, c.output_width + 4)
        y[k] = soft = saturate(round_half_up(scaled, c.y_shift), c.output_width)
        trusted[k] = lock[TRUSTED] != 0
        if not adapt:
            continue

        level = nearest_level(soft, c.fraction, c.top_level)
        deciding = c.decision_directed != 0 and trusted[k]
        sign = 1 if soft >= 0 else -1
        target = abs(level) if deciding else c.mean_level
        shift = step_shift(coarse_mean(lock, c.fraction), deciding, c.variable_step != 0)
        for rail in range(2):
            excess = round_floor(cursor[rail] * target, c.expected_shift) - sign * e[rail]
            loop_errors[k + TRACKING_LAG, rail] = excess
            # Inverting stands for negating: a bias in the error does not correlate with the past.
            error = (excess if sign > 0 else ~excess) if deciding else ~e[rail]
            errors[k + lag, rail] = round_floor(round_floor(error, -c.error_guard), shift)
        loop_errors[k + TRACKING_LAG, GAIN] = (target << c.fraction) - sign * soft
        watch(lock, distance(soft, level, c.fraction), c.fraction)


class FixedFepll(BlindEngine):
    dtype = np.int32
    params: FepllParams

    def reset(self) -> None:
        super().reset()
        p = self.params
        self._line = self._delay_line(p.taps + p.update_delay + 1)
        self._errors = Pending(p.update_delay + 1, np.int64, 2)
        self._loop_errors = Pending(TRACKING_LAG, np.int64, 3)
        self._weights = np.zeros((2, 2 * p.taps), np.int32)
        self._loops = np.array([1 << p.stored_cursor.fraction, 0, 1 << p.stored_gain.fraction])
        self._lock = unlocked(p.output.fraction)

    def _filter(self, beats: Beats, freeze: np.ndarray, out: Beats, trusted: np.ndarray) -> None:
        predict_samples(*self.extend(beats, freeze, out["y"], trusted))

    def extend(
        self, beats: Beats, freeze: np.ndarray, y: np.ndarray, trusted: np.ndarray
    ) -> tuple[Any, ...]:
        """The kernel's arguments for these beats."""
        return (
            self._weights,
            self._loops,
            self._lock,
            self._line.extend(beats["re"], beats["im"]),
            self._errors.extend(len(freeze)),
            self._loop_errors.extend(len(freeze)),
            freeze,
            y,
            trusted,
            self.params.tap_format,
            constants_of(self.params),
        )


@kernel
def predict_reals(
    weights: np.ndarray,
    loops: np.ndarray,
    lock: np.ndarray,
    rails: np.ndarray,
    errors: np.ndarray,
    loop_errors: np.ndarray,
    freeze: np.ndarray,
    y: np.ndarray,
    trusted: np.ndarray,
    constants: tuple[float, int, int, bool, bool],
) -> None:
    step, top_level, mean_level, variable_step, decision_directed = constants
    lag, size, e = len(errors) - len(y), weights.shape[1], np.zeros(2)
    # The output is limited as in hardware: a burst after silence meets the highest gain.
    limit = 2.0 * (top_level + 1)
    for k in range(len(y)):
        adapt = 0.0 if freeze[k] else 1.0
        then, now = rails[2 * k :], rails[2 * (k + lag) :]
        for rail in range(2):
            due = adapt * errors[k, rail]
            e[rail] = now[size + rail] + adapt_and_filter_reals(weights[rail], due, then, now)
            loops[rail] -= adapt * loop_errors[k, rail] / (mean_level << CURSOR_SHIFT)
        loops[GAIN] += adapt * loop_errors[k, GAIN] / (mean_level << GAIN_SHIFT)
        loops[GAIN] = min(max(loops[GAIN], 0.0), MAX_GAIN)
        y[k] = soft = min(max(loops[GAIN] * (loops[0] * e[0] + loops[1] * e[1]), -limit), limit)
        trusted[k] = lock[TRUSTED] != 0
        if not adapt:
            continue

        level = nearest_real_level(soft, top_level)
        deciding = decision_directed and trusted[k]
        sign = 1.0 if soft >= 0 else -1.0
        target = abs(level) if deciding else mean_level
        gear = 1 << (GEARS - step_shift(coarse_mean_reals(lock), deciding, variable_step))
        for rail in range(2):
            loop_errors[k + TRACKING_LAG, rail] = excess = loops[rail] * target - sign * e[rail]
            errors[k + lag, rail] = 2 * step * gear * (sign * excess if deciding else -e[rail])
        loop_errors[k + TRACKING_LAG, GAIN] = target - abs(soft)
        watch_reals(lock, level - soft)


class FloatFepll(BlindEngine):
    dtype = np.float64
    params: FepllParams

    def reset(self) -> None:
        super().reset()
        p = self.params
        self._line = self._delay_line(p.taps + p.update_delay + 1)
        self._errors = Pending(p.update_delay + 1, np.float64, 2)
        self._loop_errors = Pending(TRACKING_LAG, np.float64, 3)
        self._weights = np.zeros((2, 2 * p.taps))
        self._loops = np.array([1.0, 0.0, 1.0])
        self._lock = unlocked_reals()

    def _filter(self, beats: Beats, freeze: np.ndarray, out: Beats, trusted: np.ndarray) -> None:
        predict_reals(*self.extend(beats, freeze, out["y"], trusted))
        self.require_stable()

    def extend(
        self, beats: Beats, freeze: np.ndarray, y: np.ndarray, trusted: np.ndarray
    ) -> tuple[Any, ...]:
        """The kernel's arguments for these beats."""
        p, self._rails = self.params, self._line.extend(beats["re"], beats["im"])
        switches = (p.variable_step, p.decision_directed)
        return (
            self._weights,
            self._loops,
            self._lock,
            self._rails,
            self._errors.extend(len(freeze)),
            self._loop_errors.extend(len(freeze)),
            freeze,
            y,
            trusted,
            (p.step, p.signal.pam.top_level, p.mean_level, *switches),
        )

    def require_stable(self) -> None:
        p = self.params
        if has_diverged(self._weights):
            boost = 2**GEARS if p.variable_step or p.decision_directed else 1
            raise Diverged(self._rails.view(np.complex128), p.taps, p.update_delay, p.step, boost)
