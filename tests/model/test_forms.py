import pytest

from rxcores.model.equalizers.params.lms import WlLmsParams
from rxcores.model.errors import InputError
from rxcores.model.viterbi.params import AcsParams


@pytest.mark.parametrize(
    ("kind", "given", "form", "lanes", "smaller"),
    [
        (WlLmsParams, {}, "sequential", 1, []),
        (WlLmsParams, {"taps": 1, "lanes": 1}, "sequential", 1, []),
        (WlLmsParams, {"taps": 6, "lanes": "6"}, "parallel", 6, [4, 2, 1]),
        (WlLmsParams, {"lanes": 3}, "semi-parallel", 3, [2, 1]),
        (WlLmsParams, {"form": "semi-parallel"}, "semi-parallel", 2, [1]),
        (AcsParams, {}, "parallel", 64, [32, 16, 8, 4, 2]),
        (AcsParams, {"lanes": 2}, "sequential", 2, []),
        (AcsParams, {"form": "semi-parallel"}, "semi-parallel", 8, [4, 2]),
    ],
)
def test_form_and_lanes_follow_from_each_other(kind, given, form, lanes, smaller):
    params = kind.parse(given)
    assert (params.form, params.lanes) == (form, lanes)
    assert [params.replace(**each).lanes for each in params.smaller_forms()] == smaller


@pytest.mark.parametrize("kind", [WlLmsParams, AcsParams])
def test_they_may_not_contradict_each_other(kind):
    with pytest.raises(InputError, match=r"form=parallel has lanes=\d+, not 4"):
        kind(form="parallel", lanes=4)
