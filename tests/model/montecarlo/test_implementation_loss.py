import numpy as np
import pytest

from rxcores.model.link import Outcome
from rxcores.model.montecarlo.counts import Counts
from rxcores.model.montecarlo.implementation_loss import curve_loss
from rxcores.model.montecarlo.wording import loss_in_words


def curves(rates, worse, frames, seed=1):
    """On shared noise: the second curve has the first one's errors, and ``worse`` times as many."""
    rng, ideal, other = np.random.default_rng(seed), {}, {}
    for x, rate in rates.items():
        errors = rng.poisson(1000 * rate, frames)
        ideal[x] = Counts.of(Outcome(errors), 1000)
        other[x] = Counts.of(Outcome(errors + rng.poisson(1000 * rate * (worse - 1), frames)), 1000)
    return ideal, other


def test_the_interval_covers_a_known_loss_and_narrows_with_the_counts():
    rates, worse = {0: 1e-2, 4: 1e-4}, 10**0.15  # a decade in 2 dB, so 0.3 dB
    widths = []
    for frames in (400, 6400):
        losses = [curve_loss(*curves(rates, worse, frames, seed), 1) for seed in range(100)]
        assert sum(loss.low_db <= 0.3 <= loss.high_db for loss in losses) >= 90
        widths.append(np.median([loss.high_db - loss.low_db for loss in losses]))
        assert widths[-1] < 1.5 * 2 * 1.96 * np.std([loss.db for loss in losses])
    assert widths[0] / widths[1] == pytest.approx(4, rel=0.25)


@pytest.mark.parametrize(
    ("rates", "frames"),
    [
        ({0: 0.1, 10: 2.2e-2, 20: 2.0e-2, 30: 1.9e-2}, 10_000),
        ({0: 1.2e-3, 0.5: 0.8e-3}, 20),
        ({3: 1e-2}, 1000),
    ],
    ids=["a floor, however well measured", "a fall within the noise", "one point"],
)
def test_no_loss_is_stated_where_the_curves_cannot_tell(rates, frames):
    assert not any(curve_loss(*curves(rates, 1.02, frames, seed), 1) for seed in range(20))


def test_a_loss_is_told_with_the_decimals_that_it_has():
    assert loss_in_words(0.6423, [0.013, 1.431]) == "0.6 dB (0.0 to 1.5)"
    assert loss_in_words(0.0561, [0.0419, 0.0703]) == "0.06 dB (0.04 to 0.08)"
    assert loss_in_words(-0.0001, [-0.0042, 0.0039]) == "0.000 dB (-0.005 to 0.004)"
