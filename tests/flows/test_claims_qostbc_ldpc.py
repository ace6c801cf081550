import pytest

from rxcores import flows

CHEAP = ["cost", "operations", "error-energy"]


def test_the_counted_claims_hold_and_the_built_in_one_is_no_test():
    claims = flows.reproduce("qostbc-ldpc", only=CHEAP, jobs=1)["claims"]
    assert [claim["verdict"] for claim in claims] == ["holds", "holds", "not-a-test"]


@pytest.mark.slow
def test_the_quick_simulated_claims():
    expected = {
        "same-decisions": "holds",
        "interleaving-16qam": "direction-only",
        "immunity": "fails",
    }
    claims = flows.reproduce("qostbc-ldpc", only=list(expected), jobs=1)["claims"]
    assert {claim["key"]: claim["verdict"] for claim in claims} == expected
