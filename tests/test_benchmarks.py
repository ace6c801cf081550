"""The manual's figures are the stored ones, and a benchmark gives none for a wrong output."""

import itertools
import shutil
from pathlib import Path

import numpy as np
import pytest

from benchmarks import resources, speed
from benchmarks.measure import MissingPeer, Work, WrongOutput, best_rates, matches
from benchmarks.pages import read_rows, three_digits

STORED = resources.stored_figures()
TIMED = {
    (row.core, row.settings): row for row in resources.rows() if "clocks" in STORED.get(row.key, {})
}


def test_the_pages_are_those_of_the_stored_figures():
    readme = resources.README.read_text()
    assert readme == resources.with_headlines(readme, STORED), "run `make resources`"
    assert resources.PAGE.read_text() == resources.page(STORED), "run `make resources`"
    assert speed.PAGE.read_text() == speed.page(read_rows(speed.FIGURES)), "run `make bench`"


def test_publishing_rewrites_the_page_and_leaves_nothing_beside_it(monkeypatch):
    for name in ("FIGURES", "PAGE"):
        monkeypatch.setattr(speed, name, Path(shutil.copy(getattr(speed, name), ".")))
    speed.publish([{"kernel": "wl-lms", "ours": 3e7, "peer": 8e6}])
    assert "| symbols | 30 | liquid-dsp `eqlms_rrrf` | 8 | 3.75 |" in speed.PAGE.read_text()
    assert set(Path().iterdir()) == {speed.FIGURES, speed.PAGE}


def test_a_headline_follows_its_row():
    changed = {"luts": 1, "dsps": 2, "brams": 3, "fmax_mhz": 100, "clocks": 8}
    readme = resources.with_headlines(
        resources.README.read_text(), STORED | {"bare ulx3s ldpc": changed}
    )
    assert "all 10 passes | 1 | 2 | 3 | 100 | 12.5 |" in readme


@pytest.mark.slow
@pytest.mark.parametrize("row", TIMED.values(), ids=lambda row: row.key)
def test_the_stored_rates_are_those_of_the_rtl(row):
    measured = resources.rate_figures(row.params)
    stored = {key: STORED[row.key][key] for key in measured}
    assert stored == measured, "run `python -m benchmarks.resources --rates`"


def test_figures_keep_three_digits():
    shown = [three_digits(value) for value in (0.003712, 27.88, 100, 10_640)]
    assert shown == ["0.00371", "27.9", "100", "10,600"]


@pytest.mark.parametrize("late_output", [[0, 1, 0], [0, 1]])
def test_an_output_that_goes_wrong_in_a_late_round_gives_no_rate(late_output):
    sent = np.array([0, 1, 1])
    outputs = iter([sent, sent, sent, sent, np.array(late_output)])
    work, clock = Work(lambda: next(outputs), 6, matches(sent)), itertools.count(step=2).__next__
    assert best_rates([work], clock, rounds=1) == [3]
    with pytest.raises(WrongOutput):
        best_rates([work], clock, rounds=2)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["wl-lms", "viterbi", "turbo-one-frame", "ldpc-one-frame"])
@pytest.mark.parametrize("side", ["ours", "peer"])
def test_both_sides_do_their_job_and_are_checked(name, side):
    row = speed.rows()[name]
    try:
        work = row.ours() if side == "ours" else row.peer.work()
    except MissingPeer as cure:
        pytest.skip(str(cure))
    output = work.run()
    work.check(output)
    with pytest.raises(WrongOutput):
        work.check(np.zeros_like(output))
