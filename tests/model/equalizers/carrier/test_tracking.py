"""What ``track_carrier`` promises besides its error rates."""

import numpy as np
import pytest

from rxcores.flows.runs import link_for
from rxcores.model.core import FIXED, FLOAT
from rxcores.model.equalizers.carrier.search import PLAN
from rxcores.model.equalizers.params.blind import BlindParams
from rxcores.model.equalizers.params.lms import WlLmsParams
from rxcores.model.errors import InputError
from rxcores.sim.stimulus.wl_lms import cases
from support import assert_same_beats, in_pieces

TRACKING = WlLmsParams(track_carrier=True)
WATCH = PLAN.steps[-1].samples


def stimulus(name, params=TRACKING):
    return params.ports.i.complete(cases(params, 2000, np.random.default_rng(1))[name])


@pytest.mark.parametrize(
    ("params", "added"), [(WlLmsParams, {"locked", "frequency"}), (BlindParams, {"frequency"})]
)
def test_its_ports_exist_only_with_the_setting(params, added):
    plain, tracking = (
        {field.name for field in params(track_carrier=tracks).ports.o.fields}
        for tracks in (False, True)
    )
    assert tracking - plain == added
    assert "track_carrier" not in params().identity()


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"samples_per_symbol": 2}, "samples_per_symbol=1"),
        ({"algorithm": "normalised"}, "algorithm=wl-lms"),
    ],
)
def test_what_cannot_track_is_refused_with_its_cure(settings, words):
    with pytest.raises(InputError, match=words):
        link_for("wl-lms", settings | {"track_carrier": True})


def test_no_tap_moves_until_the_search_ends():
    y = FIXED.open_raw(TRACKING).process(stimulus("typical"))["y"]
    waited = np.flatnonzero(y)[0] - TRACKING.search_symbols
    assert TRACKING.update_delay < waited < 2 * TRACKING.update_delay


@pytest.mark.parametrize(("name", "watches"), [("the carrier jumps", 2), ("a faint carrier", 3)])
def test_the_watch_gives_up_at_once_unless_decisions_are_trusted(name, watches):
    frequency = FIXED.open_raw(TRACKING).process(stimulus(name))["frequency"]
    cleared = np.flatnonzero(frequency[TRACKING.search_symbols :] == 0)[0]
    assert cleared == watches * WATCH - 1


def test_a_frozen_gap_keeps_the_carrier_and_the_lock():
    beats, gap = stimulus("typical"), np.zeros(5 * WATCH, int)
    engine = FIXED.open_raw(TRACKING)
    before = engine.process(beats)
    during = engine.process({"re": gap, "freeze": 1})
    assert before["locked"][-1] and during["locked"].all()
    radians = 2 * np.pi * TRACKING.ports.o.to_real(during)["frequency"]
    assert radians == pytest.approx(-0.07, abs=2e-3)


@pytest.mark.slow
@pytest.mark.parametrize("core", ["wl-lms", "blind"])
@pytest.mark.parametrize("modulation", ["4pam", "gmsk"])
def test_float_and_fixed_agree_with_the_mmse_equalizer(core, modulation):
    settings = {"track_carrier": True, "carrier_offset": 0.1, "modulation": modulation}
    link, ebn0_db = link_for(core, settings), 9 if modulation == "4pam" else 6
    trial = link.transmit(ebn0_db, 200, np.random.default_rng(1))
    for engines in (FLOAT, FIXED):
        ber = link.receive(trial, engines).errors.sum() / trial.bits.size
        assert link.bound(ebn0_db + 0.5) < ber < link.bound(ebn0_db - 0.5)


@pytest.mark.slow
@pytest.mark.parametrize(
    "params", [TRACKING, BlindParams(track_carrier=True)], ids=lambda p: p.core
)
def test_the_float_engine_gives_the_same_however_its_input_is_cut(params):
    words = {name: values for name, values in stimulus("freeze").items() if name in params.ports.i}
    beats = params.ports.i.to_real(words)
    assert_same_beats(in_pieces(FLOAT.open(params), beats), FLOAT.open(params).process(beats))
