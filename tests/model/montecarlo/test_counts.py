import numpy as np
import pytest

from rxcores.model.link import Outcome
from rxcores.model.montecarlo.counts import Counts
from rxcores.model.montecarlo.curves import loss


def counted(errors, frame_bits=1000):
    counts = Counts()
    for batch in errors:
        counts = counts.with_batch(Outcome(np.asarray(batch)), frame_bits)
    return counts


@pytest.mark.parametrize(
    ("draw", "rate"),
    [
        (lambda rng: rng.binomial(1000, 1e-3, (20, 50)), 1e-3),
        (lambda rng: rng.poisson(0.05, (20, 50)) * rng.geometric(1 / 20, (20, 50)), 1e-3),
        (lambda rng: rng.poisson(rng.gamma(4, 1 / 4, (20, 1)), (20, 50)), 1e-3),
    ],
    ids=["independent bits", "bursts in a frame", "frames that share a training"],
)
def test_intervals_cover_the_true_rate_and_are_not_idle(draw, rate):
    rng = np.random.default_rng(1)
    runs = [counted(draw(rng)) for _ in range(300)]
    low, high = np.array([run.ber_interval() for run in runs]).T
    assert np.mean((low <= rate) & (rate <= high)) >= 0.92
    assert np.mean(high - low) < 1.5 * 2 * 1.96 * np.std([run.ber for run in runs])


def test_no_errors_give_an_upper_bound_that_grows_with_the_burst():
    clean = counted([[0] * 1000])
    assert clean.ber_interval() == (0, pytest.approx(3.689e-6, rel=1e-3))
    assert clean.ber_interval(10)[1] == pytest.approx(3.689e-5, rel=1e-3)


def test_loss_is_the_horizontal_distance():
    ideal = {x: 10.0 ** -(x / 2) for x in range(0, 10, 2)}
    worse = {x: 10.0 ** -((x - 0.3) / 2) for x in ideal} | {10: 0}
    assert loss(ideal, worse) == pytest.approx((0.3, 1e-3))
    assert loss({0: 0.1, 2: 0.01}, {0: 0.1 * 10**0.15, 2: 0.01 * 10**0.15})[0] == pytest.approx(0.3)
    assert loss({3: 0.1}, {3: 0.2}) is None
    assert loss(ideal, {0: 0, 2: 0}) is None


def test_groups_do_not_depend_on_how_frames_fall_into_batches():
    errors = np.random.default_rng(1).poisson(3, 100)
    whole, pieces = counted([errors]), counted(np.split(errors, [7, 50, 51]))
    assert pieces.errors_by_frame_group == whole.errors_by_frame_group
    assert whole.errors_by_frame_group[5] == errors[5::32].sum()
    assert pieces.errors_by_batch_group[:5] == (*map(sum, np.split(errors, [7, 50, 51])), 0)


@pytest.mark.parametrize("errors_a_frame", [2, 90])
def test_a_few_runs_that_agree_prove_little_where_one_was_slow_to_lock(errors_a_frame):
    def interval(slow_runs):
        batch = Outcome(np.full(30, errors_a_frame), {"slow_runs": slow_runs})
        return sum([Counts.of(batch, 1000)] * 4, Counts()).ber_interval(2)

    (low, high), (wide_low, wide_high) = interval(0), interval(1)
    assert wide_low < 0.046 < wide_high  # the mean, if the other kind of run is as common
    assert not low < 0.046 < high
