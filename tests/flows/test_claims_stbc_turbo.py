import pytest

from rxcores import flows


def verdicts(*keys):
    claims = flows.reproduce("stbc-turbo", only=list(keys), jobs=1)["claims"]
    return {claim["key"]: claim["holds"] for claim in claims}


def test_the_uncoded_table_holds_and_its_two_slips_do_not():
    expected = {
        "table": True,
        "equal-diversity": True,
        "second-antenna": True,
        "second-antenna-4": False,
        "floor": False,
        "map": True,
    }
    assert verdicts(*expected) == expected


@pytest.mark.slow
def test_the_gaps_between_decoders_hold_and_the_constant_reliability_does_not():
    expected = {"log-map": True, "half-rate": True, "iterations": True, "reliability": False}
    assert verdicts(*expected) == expected
