"""The blind equalizer's prediction-error filter, behind a rotator of its own.

In hardware that filter takes too long to lie inside the carrier's loop. So its rotator has the
loop's phase of ``params.predictor_phase_delay`` samples ago. On a steady carrier that is off by a
constant, which the filter does not mind.
"""

from typing import Any, NamedTuple

import numpy as np

from ...arithmetic.jit import kernel
from ...constellations.modulation import nearest_level
from ..fepll import predict_reals, predict_samples
from ..parts.arithmetic import nearest_real_level
from .rotator import rotate, rotate_reals


class PredictorFeed(NamedTuple):
    """What a kernel needs for one run of symbols. It changes these arrays in place."""

    run: tuple[Any, ...]  # the arguments of the filter's own kernel
    phases: np.ndarray  # symbol k takes row k, and makes the row `predictor_phase_delay` further on
    found: np.ndarray  # likewise: whether the search was over
    decisions: np.ndarray  # the filter's


@kernel
def feed_predictor(feed: PredictorFeed, k: int, re: int, im: int, width: int) -> None:
    """Runs the filter on sample k alone."""
    weights, loops, lock, rails, errors, loop_errors, freeze, y, trusted, tap_format, c = feed.run
    lag = len(errors) - len(y)
    newest = 2 * (k + lag) + weights.shape[1]
    rails[newest], rails[newest + 1] = rotate(re, im, feed.phases[k], width)
    freeze[k] |= not feed.found[k]
    histories = (rails[2 * k :], errors[k : k + lag + 1], loop_errors[k:])
    symbol = (freeze[k:], y[k : k + 1], trusted[k:])
    predict_samples(weights, loops, lock, *histories, *symbol, tap_format, c)
    feed.decisions[k] = nearest_level(y[k], c.fraction, c.top_level)


@kernel
def feed_predictor_reals(feed: PredictorFeed, k: int, x: complex, top_level: int) -> None:
    weights, loops, lock, rails, errors, loop_errors, freeze, y, trusted, constants = feed.run
    lag = len(errors) - len(y)
    newest = 2 * (k + lag) + weights.shape[1]
    v = rotate_reals(x, feed.phases[k])
    rails[newest], rails[newest + 1] = v.real, v.imag
    freeze[k] |= not feed.found[k]
    histories = (rails[2 * k :], errors[k : k + lag + 1], loop_errors[k:])
    symbol = (freeze[k:], y[k : k + 1], trusted[k:])
    predict_reals(weights, loops, lock, *histories, *symbol, constants)
    feed.decisions[k] = nearest_real_level(y[k], top_level)


@kernel
def keep_steering(feed: PredictorFeed, k: int, phase: float, found: bool) -> None:
    """For either arithmetic."""
    due = k + len(feed.phases) - len(feed.decisions)
    feed.phases[due], feed.found[due] = phase, found
