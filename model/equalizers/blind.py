"""The hand-over, bit-true and in float: a prediction-error filter teaches a WL-LMS filter."""

from typing import Any

import numpy as np

from ..arithmetic.fixed import round_floor, round_half_up, saturate
from ..arithmetic.jit import inlined, kernel, widened
from ..constellations.modulation import nearest_level
from ..ports import Beats
from .carrier.predictor_feed import (
    PredictorFeed,
    feed_predictor,
    feed_predictor_reals,
    keep_steering,
)
from .carrier.tracker import (
    Carrier,
    CarrierTracker,
    balance,
    balance_reals,
    follow,
    follow_reals,
    has_found,
    turn,
    turn_reals,
)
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
from .parts.lock import (
    TRUSTED,
    distance,
    distrust,
    distrust_reals,
    unlocked,
    unlocked_reals,
    watch,
    watch_reals,
)
from .steps.stability import Diverged, has_diverged

# The hand-over's state is an array: the stage, the symbols into a period of `stage_length`, and
# the periods that the stage has completed.
STAGE, SYMBOLS, PERIODS = range(3)


@inlined
def advance(hand_over: np.ndarray, trusted: bool, stage_length: int) -> None:
    """Take one symbol, whose decision can be ``trusted`` or not."""
    stage = hand_over[STAGE]
    period_ends = hand_over[SYMBOLS] == stage_length - 1
    if stage == TAUGHT:
        hand_over[STAGE] = BENVENISTE_GOURSAT if trusted or period_ends else TAUGHT
    elif stage == DECIDING:
        hand_over[STAGE] = DECIDING if trusted else TAUGHT
    elif trusted and hand_over[PERIODS] > 0:
        hand_over[STAGE] = DECIDING
    elif period_ends and hand_over[PERIODS] == PATIENCE - 1:
        hand_over[STAGE] = TAUGHT

    if hand_over[STAGE] != stage or stage == DECIDING:
        hand_over[SYMBOLS] = 0
        hand_over[PERIODS] = 0
    elif period_ends:
        hand_over[SYMBOLS] = 0
        hand_over[PERIODS] += 1
    else:
        hand_over[SYMBOLS] += 1


@kernel
def _filter_samples(
    weights: np.ndarray,
    hand_over: np.ndarray,
    lock: np.ndarray,
    rails: np.ndarray,
    errors: np.ndarray,
    reference: np.ndarray,
    freeze: np.ndarray,
    out: tuple[np.ndarray, np.ndarray, np.ndarray],
    tap_format: TapFormat,
    constants: tuple[int, int, int, int, int, int, int],
    carrier: Carrier | None,
    feed: Any,  # a PredictorFeed whenever there is a carrier
) -> None:
    output_shift, width, fraction, top_level, error_guard, sato_level, stage_length = constants
    y, trusted, stages = out
    lag = len(errors) - len(y)
    for k in range(len(y)):
        then, now, frozen = rails[2 * k :], rails[2 * (k + lag) :], freeze[k]
        if carrier is not None:
            newest, found = now[len(weights) - 2 :], has_found(carrier)
            balance(carrier, newest, frozen)
            re, im = widened(newest[0]), widened(newest[1])
            feed_predictor(feed, k, re, im, carrier.parts.formats.sample_width)
            keep_steering(feed, k, turn(carrier, k, newest, frozen), found)
            frozen |= carrier.searching[k]
        total = adapt_and_filter(weights, 0 if frozen else errors[k], then, now, tap_format)
        y[k] = soft = saturate(round_half_up(total, output_shift), width)
        trusted[k] = lock[TRUSTED] != 0
        stages[k] = stage = hand_over[STAGE]
        level = nearest_level(soft, fraction, top_level)
        if carrier is not None:
            follow(carrier, k, weights, now, 0 if frozen else level, soft, trusted[k])
            if carrier.searching[k]:
                hand_over[:] = 0
                distrust(lock, fraction)
        if frozen:
            continue

        error = (level << fraction) - soft
        level_distance = distance(soft, level, fraction)
        if stage == TAUGHT:
            error = (reference[k] << fraction) - soft
        elif stage == BENVENISTE_GOURSAT:
            sato = (sato_level if soft >= 0 else -sato_level) - soft
            # The distance has one more fraction bit, which gives the product its weight of 2.
            error = saturate(error + round_floor(level_distance * sato, fraction), width + 1)
        errors[k + lag] = round_floor(round_floor(error, -error_guard), stage)
        advance(hand_over, trusted[k], stage_length)
        watch(lock, level_distance, fraction)


class HandOver(BlindEngine):
    """The two filters' state, in either arithmetic."""

    params: BlindParams
    predictor: type[FixedFepll | FloatFepll]

    def reset(self) -> None:
        super().reset()
        p = self.params
        self._predictor = self.predictor(p.predictor)
        self._line = self._delay_line(p.taps + p.update_delay)
        self._decisions = Pending(p.decision_delay, np.int64)
        self._weights = np.zeros(2 * p.taps, self.dtype)
        self._hand_over = np.zeros(3, np.int64)
        self._tracker = CarrierTracker(p, self.dtype) if p.track_carrier else None
        word = np.float64 if self.dtype is np.float64 else np.int64
        self._phases = Pending(p.predictor_phase_delay, word)
        self._found = Pending(p.predictor_phase_delay, np.bool_)

    def _teaching(
        self, beats: Beats, freeze: np.ndarray, out: Beats
    ) -> tuple[np.ndarray, Carrier | None, PredictorFeed | None]:
        """The reference, and what tracks the carrier.

        The predictor runs ahead of the kernel, unless it has to wait for the carrier's phase.
        """
        count = len(freeze)
        reference = self._decisions.extend(count)
        decisions = reference[self.params.decision_delay :]
        if self._tracker is None:
            decisions[:] = self._decided(self._predictor.process(beats)["y"])
            return reference, None, None
        y, trusted = np.zeros(count, self.dtype), np.zeros(count, np.bool_)
        run = self._predictor.extend(beats, freeze.copy(), y, trusted)
        feed = PredictorFeed(run, self._phases.extend(count), self._found.extend(count), decisions)
        return reference, self._tracker.extend(out), feed

    def _decided(self, y: np.ndarray) -> np.ndarray:
        raise NotImplementedError


class FixedBlind(HandOver):
    dtype = np.int32
    predictor = FixedFepll

    def reset(self) -> None:
        super().reset()
        self._errors = Pending(self.params.update_delay + 1, np.int64)
        self._lock = unlocked(self.params.output.fraction)

    def _decided(self, y: np.ndarray) -> np.ndarray:
        return nearest_level(y, self.params.output.fraction, self.params.signal.pam.top_level)

    def _filter(self, beats: Beats, freeze: np.ndarray, out: Beats, trusted: np.ndarray) -> None:
        p, fraction = self.params, self.params.output.fraction
        top_level = p.signal.pam.top_level
        reference, carrier, feed = self._teaching(beats, freeze, out)
        constants = (
            p.output_shift,
            p.output_width,
            fraction,
            top_level,
            p.error_guard,
            int(p.output.quantize(p.sato_level)),
            p.stage_length,
        )
        _filter_samples(
            self._weights,
            self._hand_over,
            self._lock,
            self._line.extend(beats["re"], beats["im"]),
            self._errors.extend(len(freeze)),
            reference,
            freeze,
            (out["y"], trusted, out["stage"]),
            p.tap_format,
            constants,
            carrier,
            feed,
        )


@kernel
def _filter_reals(
    weights: np.ndarray,
    hand_over: np.ndarray,
    lock: np.ndarray,
    rails: np.ndarray,
    errors: np.ndarray,
    reference: np.ndarray,
    freeze: np.ndarray,
    out: tuple[np.ndarray, np.ndarray, np.ndarray],
    constants: tuple[float, int, float, int],
    carrier: Carrier | None,
    feed: Any,  # a PredictorFeed whenever there is a carrier
) -> None:
    step, top_level, sato_level, stage_length = constants
    y, trusted, stages = out
    lag = len(errors) - len(y)
    for k in range(len(y)):
        then, now, frozen = rails[2 * k :], rails[2 * (k + lag) :], freeze[k]
        if carrier is not None:
            newest, found = now[len(weights) - 2 :], has_found(carrier)
            balance_reals(carrier, newest, frozen)
            feed_predictor_reals(feed, k, complex(newest[0], newest[1]), top_level)
            keep_steering(feed, k, turn_reals(carrier, k, newest, frozen), found)
            frozen |= carrier.searching[k]
        y[k] = soft = adapt_and_filter_reals(weights, 0.0 if frozen else errors[k], then, now)
        trusted[k] = lock[TRUSTED] != 0
        stages[k] = stage = hand_over[STAGE]
        level = nearest_real_level(soft, top_level)
        if carrier is not None:
            follow_reals(carrier, k, weights, now, 0.0 if frozen else level, soft, trusted[k])
            if carrier.searching[k]:
                hand_over[:] = 0
                distrust_reals(lock)
        if frozen:
            continue

        error = decision_error = level - soft
        if stage == TAUGHT:
            error = reference[k] - soft
        elif stage == BENVENISTE_GOURSAT:
            sato = (sato_level if soft >= 0 else -sato_level) - soft
            error += 2 * min(abs(decision_error), 1.0) * sato
        errors[k + lag] = 2 * step * (1 << (DECIDING - stage)) * error
        advance(hand_over, trusted[k], stage_length)
        watch_reals(lock, decision_error)


class FloatBlind(HandOver):
    dtype = np.float64
    predictor = FloatFepll
    _predictor: FloatFepll

    def reset(self) -> None:
        super().reset()
        self._errors = Pending(self.params.update_delay + 1, np.float64)
        self._lock = unlocked_reals()

    def _decided(self, y: np.ndarray) -> np.ndarray:
        return self.params.signal.pam.slice(y)

    def _filter(self, beats: Beats, freeze: np.ndarray, out: Beats, trusted: np.ndarray) -> None:
        p, rails = self.params, self._line.extend(beats["re"], beats["im"])
        reference, carrier, feed = self._teaching(beats, freeze, out)
        _filter_reals(
            self._weights,
            self._hand_over,
            self._lock,
            rails,
            self._errors.extend(len(freeze)),
            reference,
            freeze,
            (out["y"], trusted, out["stage"]),
            (p.step, p.signal.pam.top_level, p.sato_level, p.stage_length),
            carrier,
            feed,
        )
        self._predictor.require_stable()
        if has_diverged(out["y"]):
            raise Diverged(rails.view(np.complex128), p.taps, p.update_delay, p.step, 2**DECIDING)
