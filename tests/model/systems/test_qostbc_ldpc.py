import numpy as np
import pytest

from rxcores.flows.claims.qostbc_ldpc import LONG, SHORT, Setup
from rxcores.model.core import FIXED, FLOAT
from rxcores.model.montecarlo.curves import crossing, loss
from rxcores.model.montecarlo.runner import StopRule, run_batch
from rxcores.model.systems.qostbc_ldpc import QostbcLdpcLink
from support import shared, sweep

slow = pytest.mark.slow


def rates(link, points, errors, max_bits=10**7):
    counts = sweep(link, [FLOAT], points, StopRule(errors=errors, max_bits=max_bits), jobs=1)
    return {x: point["float"].ber for x, point in counts.items()}


# An independent float simulation of the same link, with MacKay's (204, 102) code.
@pytest.mark.parametrize(
    "setup, snr, ber",
    [
        (Setup(SHORT, "16qam", 1, False), 1, 1.9e-3),
        (Setup(SHORT, "16qam", 1, True), 0, 1.7e-3),
        (Setup(SHORT, "16qam", 0.95, True, error_aware=True), 1, 4.0e-3),
        pytest.param(Setup(SHORT, "16qam", 0.95, False), 3, 2.4e-3, marks=slow),
        pytest.param(Setup(SHORT, "16qam", 0.95, True), 2, 1.0e-3, marks=slow),
        pytest.param(Setup(SHORT, "64qam", 1, False), 5, 4.8e-3, marks=slow),
        pytest.param(Setup(SHORT, "64qam", 1, True), 3, 1.8e-3, marks=slow),
    ],
)
def test_slopes_lie_within_three_tenths_of_a_db_of_the_reference(setup, snr, ber):
    link = setup.link.replace(code=shared("data/mackay_204_102.alist"))
    assert crossing(rates(link, [snr - 0.3, snr + 0.3], 200), ber) is not None


@pytest.mark.parametrize(
    "setup, snr, ber",
    [
        (Setup(SHORT, "16qam", 0.9, True), 20, 1.9e-2),
        (Setup(SHORT, "64qam", 0.95, False), 20, 3.5e-2),
        (Setup(SHORT, "64qam", 0.95, True), 30, 5.7e-2),
        (Setup(SHORT, "64qam", 0.95, True, error_aware=True), 10, 6.1e-4),
    ],
)
def test_floors_lie_within_a_factor_of_two_of_the_reference(setup, snr, ber):
    assert ber / 2 < rates(setup.link, [snr], 100)[snr] < 2 * ber


@slow
@pytest.mark.parametrize(
    "setup, cliff",
    [
        (Setup(LONG, "16qam", 1, False), -0.5),
        (Setup(LONG, "16qam", 1, True), -2.2),
        (Setup(LONG, "64qam", 0.95, True), 3),
    ],
)
def test_cliffs_lie_within_half_a_db_of_the_reference(setup, cliff):
    before, after = rates(setup.link, [cliff - 0.5, cliff + 0.5], 6, 12 * 32400).values()
    assert before > 1e-3 > after


@pytest.mark.parametrize(
    "settings, points",
    [
        ({}, [0, 0.7]),
        pytest.param({"modulation": "64qam", "interleaver": False}, [5.5, 6.5], marks=slow),
        pytest.param({"modulation": "256qam"}, [6.5, 7.7], marks=slow),
    ],
)
def test_the_whole_link_loses_under_two_tenths_of_a_db(settings, points):
    counts = sweep(QostbcLdpcLink(**settings), [FLOAT, FIXED], points, StopRule(errors=150), jobs=1)
    exact, fixed = ({x: at[kind].fer for x, at in counts.items()} for kind in ("float", "fixed"))
    decibels, at_fer = loss(exact, fixed, 1e-2)
    assert at_fer == 1e-2
    assert decibels < 0.2


@pytest.mark.parametrize("ebn0_db", [20, 60])
@pytest.mark.parametrize("frames", [1, 7, 600])
def test_any_number_of_frames_is_clean_at_high_snr(ebn0_db, frames):
    link = QostbcLdpcLink(modulation="64qam")
    for outcome in run_batch(link, [FLOAT, FIXED], 1, ebn0_db, 0, frames):
        np.testing.assert_array_equal(outcome.errors, np.zeros(frames))


def test_without_the_interleaver_each_codeword_rides_on_one_label_bit():
    (outcome,) = run_batch(QostbcLdpcLink(interleaver=False), [FLOAT], 1, -0.5, 0, 2000)
    sign, level, *_ = by_position = outcome.errors.reshape(-1, 4).sum(axis=0)
    assert level > 5 * sign
    assert by_position[3] > 5 * by_position[2]
