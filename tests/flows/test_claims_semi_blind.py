import numpy as np
import pytest

from rxcores import flows
from rxcores.flows.claims.semi_blind.space_time import DeepFades


def verdicts(*keys):
    claims = flows.reproduce("semi-blind", only=list(keys), jobs=1)["claims"]
    return {claim["key"]: claim["verdict"] for claim in claims}


def test_the_claims_that_need_no_simulation():
    expected = dict.fromkeys(["b1", "b2", "c1", "d1"], "holds") | {"c2": "not-a-test"}
    assert verdicts(*expected) == expected


@pytest.mark.slow
def test_a_simulated_claim_of_each_system():
    expected = dict.fromkeys(["a4", "b5", "c3"], "direction-only") | {"d2": "holds"}
    assert verdicts(*expected) == expected


@pytest.mark.parametrize("rx", [1, 2])
def test_importance_sampling_is_unbiased(rx):
    link = DeepFades(rx=rx)
    taps = link.draw_taps(np.random.default_rng(1), 50_000)
    energy, weights = (np.abs(taps) ** 2).sum(axis=(1, 2)), link.weights(taps)
    assert energy.mean() < 1.4 * rx
    assert weights.mean() == pytest.approx(1, rel=0.02)
    assert (weights * energy).mean() == pytest.approx(2 * rx, rel=0.03)
