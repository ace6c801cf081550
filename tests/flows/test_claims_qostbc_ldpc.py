import pytest

from rxcores import flows

CHEAP = ["cost", "operations", "error-energy"]


def test_the_counted_claims_hold():
    claims = flows.reproduce("qostbc-ldpc", only=CHEAP, jobs=1)["claims"]
    assert [claim["holds"] for claim in claims] == [True] * len(CHEAP)


@pytest.mark.slow
def test_the_quick_simulated_claims_hold():
    keys = ["same-decisions", "channel-error-4qam", "channel-error-256qam", "immunity"]
    claims = flows.reproduce("qostbc-ldpc", only=keys, jobs=1)["claims"]
    assert [claim["holds"] for claim in claims] == [True] * len(keys)
