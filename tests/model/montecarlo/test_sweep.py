import pytest

from rxcores.model.core import FIXED, FLOAT
from rxcores.model.errors import InputError
from rxcores.model.montecarlo.points import parse_points
from rxcores.model.montecarlo.runner import StopRule
from rxcores.model.uncoded.link import UncodedLink
from support import sweep


def test_counts_depend_on_the_seed_and_not_on_workers_or_other_points():
    def at_8_db(points, **how):
        return sweep(UncodedLink(), [FLOAT, FIXED], points, StopRule(), **how)[8]

    assert at_8_db([8], jobs=1) == at_8_db([2, 8], jobs=3) != at_8_db([8], seed=2)


def test_a_point_stops_at_its_errors_or_at_its_bits():
    counts = sweep(UncodedLink(k=1000), [FLOAT], [0, 30], StopRule(errors=20, max_bits=500_000))
    assert 20 <= counts[0]["float"].frame_errors <= 60
    assert counts[30]["float"].bits == 500_000


@pytest.mark.parametrize(
    ("text", "points"),
    [("0:10:5", [0, 5, 10]), ("-1:-0.7:0.1", [-1, -0.9, -0.8, -0.7]), ("3, 1,1:2", [1, 2, 3])],
)
def test_points_are_read(text, points):
    assert parse_points(text) == points


@pytest.mark.parametrize("text", ["", "x", "5:0:1", "0:5:0", "0:1:1e-6", "nan", "1e9", "0:1:2:3"])
def test_bad_points_are_refused(text):
    with pytest.raises(InputError, match="ebn0"):
        parse_points(text)
