import pytest

from rxcores import flows
from rxcores.flows.claims.widely_linear import optimal


def test_the_optimal_filters_are_the_thesis_own():
    rows = flows.reproduce("widely-linear", only=[c.key for c in optimal.CLAIMS], jobs=1)["claims"]
    assert [row["holds"] for row in rows] == [True] * 6


@pytest.mark.slow
def test_every_claim_holds_or_has_a_known_cause():
    rows = flows.reproduce("widely-linear")["claims"]
    assert len(rows) == 15
    assert {row["key"]: row["verdict"] for row in rows if not row["holds"]} == {
        "multi-split": "direction-only",
        "race": "fails",
        "variable-step": "fails",
        "bank": "fails",
    }
    assert not any("not known" in row["cause"] for row in rows if row["cause"])
