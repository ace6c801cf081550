"""The hand-over, bit-true and in float: a prediction-error filter teaches a WL-LMS filter."""

import numpy as np

from ..arithmetic.fixed import round_floor, round_half_up, saturate
from ..arithmetic.jit import inlined, kernel
from ..constellations.modulation import nearest_level
from ..ports import Beats
from .fepll import FixedFepll, FloatFepll
from .params.blind import BENVENISTE_GOURSAT, DECIDING, PATIENCE, TAUGHT, BlindParams
from .parts.arithmetic import (
    TapFormat,
    adapt_and_filter,
    adapt_and_filter_reals,
    nearest_real_level,
)
from .parts.blind_engine import BlindEngine
from .parts.delay_line import Pending
from .parts.lock import distance, unlocked, unlocked_reals, watch, watch_reals
from .steps.stability import Diverged, has_diverged


@inlined
def advance(chain: np.ndarray, locked: bool, stage_length: int) -> None:
    """``chain`` holds the stage, the symbols into its length, and its whole lengths so far."""
    stage, ends = chain[0], chain[1] == stage_length - 1
    if stage == TAUGHT:
        chain[0] = BENVENISTE_GOURSAT if locked or ends else TAUGHT
    elif stage == DECIDING:
        chain[0] = DECIDING if locked else TAUGHT
    elif locked and chain[2] > 0:
        chain[0] = DECIDING
    elif ends and chain[2] == PATIENCE - 1:
        chain[0] = TAUGHT
    if chain[0] != stage or stage == DECIDING:
        chain[1] = chain[2] = 0
    else:
        chain[1], chain[2] = 0 if ends else chain[1] + 1, chain[2] + ends


@kernel
def _filter_samples(
    weights: np.ndarray,
    chain: np.ndarray,
    lock: np.ndarray,
    rails: np.ndarray,
    errors: np.ndarray,
    taught: np.ndarray,
    freeze: np.ndarray,
    out: tuple[np.ndarray, np.ndarray, np.ndarray],
    tap_format: TapFormat,
    constants: tuple[int, int, int, int, int, int, int],
) -> None:
    output_shift, width, fraction, top_level, error_guard, sato_level, stage_length = constants
    y, locked, stages = out
    lag = len(errors) - len(y)
    for k in range(len(y)):
        due = 0 if freeze[k] else errors[k]
        total = adapt_and_filter(weights, due, rails[2 * k :], rails[2 * (k + lag) :], tap_format)
        y[k] = soft = saturate(round_half_up(total, output_shift), width)
        locked[k], stages[k] = lock[1], chain[0]
        if freeze[k]:
            continue

        level = nearest_level(soft, fraction, top_level)
        miss, size = (level << fraction) - soft, distance(soft, level, fraction)
        error = miss
        if chain[0] == TAUGHT:
            error = (taught[k] << fraction) - soft
        elif chain[0] == BENVENISTE_GOURSAT:
            sato = (sato_level if soft >= 0 else -sato_level) - soft
            # `size` has one more fraction bit, which gives the product its weight of 2.
            error = saturate(miss + round_floor(size * sato, fraction), width + 1)
        errors[k + lag] = round_floor(round_floor(error, -error_guard), chain[0])
        advance(chain, lock[1] != 0, stage_length)
        watch(lock, size, fraction)


class HandOver(BlindEngine):
    """The state of the chain, in either arithmetic."""

    params: BlindParams
    predictor: type[BlindEngine]

    def reset(self) -> None:
        p = self.params
        self._predictor = self.predictor(p.predictor)
        self._line = self._delay_line(p.taps + p.update_delay)
        self._decisions = Pending(p.decision_delay, np.int64)
        self._weights, self._chain = np.zeros(2 * p.taps, self.dtype), np.zeros(3, np.int64)

    def _delayed(self, decisions: np.ndarray) -> np.ndarray:
        line = self._decisions.extend(len(decisions))
        line[self.params.decision_delay :] = decisions
        return line


class FixedBlind(HandOver):
    dtype = np.int32
    predictor = FixedFepll

    def reset(self) -> None:
        super().reset()
        self._errors = Pending(self.params.update_delay + 1, np.int64)
        self._lock = unlocked(self.params.output.fraction)

    def _filter(self, beats: Beats, freeze: np.ndarray, out: Beats) -> None:
        p, fraction = self.params, self.params.output.fraction
        top_level = p.signal.pam.top_level
        decisions = nearest_level(self._predictor.process(beats)["y"], fraction, top_level)
        constants = (
            *(p.output_shift, p.output_width, fraction, top_level, p.error_guard),
            *(int(p.output.quantize(p.sato_level)), p.stage_length),
        )
        _filter_samples(
            *(self._weights, self._chain, self._lock, self._line.extend(beats["re"], beats["im"])),
            *(self._errors.extend(len(freeze)), self._delayed(decisions), freeze),
            *((out["y"], out["locked"], out["stage"]), p.tap_format, constants),
        )


@kernel
def _filter_reals(
    weights: np.ndarray,
    chain: np.ndarray,
    lock: np.ndarray,
    rails: np.ndarray,
    errors: np.ndarray,
    taught: np.ndarray,
    freeze: np.ndarray,
    out: tuple[np.ndarray, np.ndarray, np.ndarray],
    constants: tuple[float, int, float, int],
) -> None:
    step, top_level, sato_level, stage_length = constants
    y, locked, stages = out
    lag = len(errors) - len(y)
    for k in range(len(y)):
        due = 0.0 if freeze[k] else errors[k]
        y[k] = soft = adapt_and_filter_reals(weights, due, rails[2 * k :], rails[2 * (k + lag) :])
        locked[k], stages[k] = lock[1], chain[0]
        if freeze[k]:
            continue

        error = miss = nearest_real_level(soft, top_level) - soft
        if chain[0] == TAUGHT:
            error = taught[k] - soft
        elif chain[0] == BENVENISTE_GOURSAT:
            error += 2 * min(abs(miss), 1.0) * ((sato_level if soft >= 0 else -sato_level) - soft)
        errors[k + lag] = 2 * step * (1 << (DECIDING - chain[0])) * error
        advance(chain, lock[1] != 0, stage_length)
        watch_reals(lock, miss)


class FloatBlind(HandOver):
    dtype = np.float64
    predictor = FloatFepll

    def reset(self) -> None:
        super().reset()
        self._errors = Pending(self.params.update_delay + 1, np.float64)
        self._lock = unlocked_reals()

    def _filter(self, beats: Beats, freeze: np.ndarray, out: Beats) -> None:
        p, rails = self.params, self._line.extend(beats["re"], beats["im"])
        taught = self._delayed(p.signal.pam.slice(self._predictor.process(beats)["y"]))
        _filter_reals(
            *(self._weights, self._chain, self._lock, rails, self._errors.extend(len(freeze))),
            *(taught, freeze, (out["y"], out["locked"], out["stage"])),
            (p.step, p.signal.pam.top_level, p.sato_level, p.stage_length),
        )
        if has_diverged(out["y"]):
            raise Diverged(rails.view(np.complex128), p.taps, p.update_delay, p.step, 2**DECIDING)
