"""Intervals from short runs of real links cover what a long run finds, in 90 seeds of 100."""

import numpy as np
import pytest

from rxcores.flows.runs import link_for
from rxcores.model.core import FIXED, FLOAT
from rxcores.model.montecarlo.curves import crossing
from rxcores.model.montecarlo.implementation_loss import curve_loss
from rxcores.model.montecarlo.runner import LinkExperiment, StopRule, count_point

SEEDS = range(1, 101)
ONE_GAIN_A_FRAME = {"channel": "block", "coherence": 2**20}


def long_run(link, engines, ebn0_db, frames):
    stop = StopRule(errors=10**9, max_bits=frames * link.frame_bits)
    return count_point(LinkExperiment(link, engines, seed=0), ebn0_db, stop)


def slow(*case):
    return pytest.param(*case, marks=pytest.mark.slow)


@pytest.mark.parametrize(
    ("name", "settings", "ebn0_db", "short_frames", "long_frames"),
    [
        ("ldpc", ONE_GAIN_A_FRAME, 12, 20, 10_000),
        slow("bcjr", ONE_GAIN_A_FRAME, 12, 20, 10_000),
        slow("turbo", ONE_GAIN_A_FRAME | {"k": 512}, 12, 20, 10_000),
        slow("turbo", {"k": 1024}, 0.7, 20, 10_000),
        slow("blind", {"modulation": "8pam"}, 15, 1000, 20_000),
    ],
)
def test_the_interval_of_a_rate(name, settings, ebn0_db, short_frames, long_frames):
    link = link_for(name, settings)
    truth = long_run(link, [FIXED], ebn0_db, long_frames)["fixed"].ber
    stop = StopRule(max_bits=short_frames * link.frame_bits)
    runs = [count_point(LinkExperiment(link, [FIXED], seed), ebn0_db, stop) for seed in SEEDS]
    low, high = np.transpose([run["fixed"].ber_interval(link.burst_bits) for run in runs])
    covered = np.count_nonzero((low <= truth) & (truth <= high))
    print(f"covered in {covered} seeds")
    assert covered >= 90
    assert np.median(high) < 10 * truth  # or covering would be no feat


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "settings", "points", "errors"),
    [
        ("ldpc", ONE_GAIN_A_FRAME, [2, 12], 30),
        ("uncoded", {"modulation": "64qam", "sample_width": 6}, [12, 15], 30),
    ],
)
def test_the_interval_of_a_loss(name, settings, points, errors):
    link, engines = link_for(name, settings), [FLOAT, FIXED]
    truth = {x: long_run(link, engines, x, 20_000) for x in points}

    def true_crossing(kind, rate):
        """On the line through the long run's points, also just beyond its ends."""
        (left, at_left), (right, at_right) = ((x, truth[x][kind].ber) for x in points)
        span, fall = right - left, at_right / at_left
        return crossing({left - span: at_left / fall, right + span: at_right * fall}, rate)

    stated, covered = [], 0
    for seed in SEEDS:
        experiment = LinkExperiment(link, engines, seed)
        counts = {x: count_point(experiment, x, StopRule(errors=errors)) for x in points}
        curves = ({x: counts[x][kind] for x in points} for kind in ("float", "fixed"))
        if loss := curve_loss(*curves, link.burst_bits):
            true_db = true_crossing("fixed", loss.at_ber) - true_crossing("float", loss.at_ber)
            covered += loss.low_db <= true_db <= loss.high_db
            stated.append(loss)
    print(f"covered {covered} of {len(stated)}")
    assert covered >= 90
    width = np.median([loss.high_db - loss.low_db for loss in stated])
    assert width < 3 * 2 * 1.96 * np.std([loss.db for loss in stated])
