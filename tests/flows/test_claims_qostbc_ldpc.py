import pytest

from rxcores import flows
from rxcores.flows.claims.qostbc_ldpc import SOURCE

CHEAP = ["cost", "operations", "error-energy"]


def test_the_counted_claims_hold():
    claims = flows.reproduce("qostbc-ldpc", only=CHEAP, jobs=1)["claims"]
    assert [claim["holds"] for claim in claims] == [True] * len(CHEAP)


@pytest.mark.slow
def test_the_simulated_claims_hold():
    keys = [claim.key for claim in SOURCE.claims if claim.key not in CHEAP]
    claims = flows.reproduce("qostbc-ldpc", only=keys, jobs=1)["claims"]
    assert [claim["claim"] for claim in claims if not claim["holds"]] == []
