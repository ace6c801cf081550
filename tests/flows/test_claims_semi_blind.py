import numpy as np
import pytest

from rxcores import flows
from rxcores.flows.claims.semi_blind.space_time import DeepFades


def test_the_claims_that_need_no_simulation_hold():
    claims = flows.reproduce("semi-blind", only=["b1", "b2", "c1", "c2", "d1"], jobs=1)["claims"]
    assert [claim["holds"] for claim in claims] == [True] * 5


@pytest.mark.slow
def test_a_simulated_claim_of_each_system_holds():
    claims = flows.reproduce("semi-blind", only=["a4", "b5", "c3", "d2"], jobs=1)["claims"]
    assert [claim["holds"] for claim in claims] == [True] * 4


@pytest.mark.parametrize("rx", [1, 2])
def test_importance_sampling_is_unbiased(rx):
    link = DeepFades(rx=rx)
    taps = link.draw_taps(np.random.default_rng(1), 50_000)
    energy, weights = (np.abs(taps) ** 2).sum(axis=(1, 2)), link.weights(taps)
    assert energy.mean() < 1.4 * rx
    assert weights.mean() == pytest.approx(1, rel=0.02)
    assert (weights * energy).mean() == pytest.approx(2 * rx, rel=0.03)
