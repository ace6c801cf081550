"""The self-test: the simulated board counts what its model does, which agrees with ``ber``."""

import functools
import math
from pathlib import Path

import pytest

from rxcores import flows
from rxcores.boards.assembly import serial_top
from rxcores.boards.host.connection import Connection
from rxcores.boards.host.lines import SimulatedLine
from rxcores.boards.registry import board_named
from rxcores.boards.selftest import runs
from rxcores.boards.selftest.circuits.tester import rig_for
from rxcores.boards.selftest.models.viterbi import ViterbiRig
from rxcores.flows.runs import link_for, params_for

slow = functools.partial(pytest.param, marks=pytest.mark.slow)
LOCK, ERRORS = 2, 4


@functools.cache
def top_of(params):
    return serial_top("selftest", params, board_named("icebreaker"))


def assert_chip_equals_model(core, settings, links, ebn0_db):
    """One bitstream, and a few frames of each link, at low and at high noise."""
    rig = rig_for(params_for(core, settings))
    line = SimulatedLine(top_of(rig.params))
    on_chip = runs.on_chip(rig, Connection(line, "selftest", rig.params))
    for seed, changes in enumerate(links, 2**31):
        link = link_for(core, settings | changes)
        for x in (ebn0_db, -3):
            job = rig.job(link, x, 2 + 6000 // (link.k + 20), seed)
            counted = on_chip(job)
            assert counted == rig.predict(job), changes
            assert counted["bits"] == job["frames"] * link.k
        assert counted["bit_errors"] > 0


TRAINED = [{"training": 500, "k": 1}, {"training": 3000, "k": 101, "channel": "b"}]
UNTRAINED = [{"settling": 0, "k": 7}, {"settling": 3000, "channel": "blind-fpga"}]


@pytest.mark.parametrize(
    ("core", "settings", "links", "ebn0_db"),
    [
        ("viterbi", {}, [{}, {"k": 1}, {"k": 33}], 2),
        ("wl-lms", {}, TRAINED, 9),
        slow("alamouti", {"modulation": "16qam"}, [{"k": 3}, {"channel": "awgn"}], 10),
        slow("wl-lms", {"track_carrier": True}, TRAINED, 9),
        slow("fepll", {}, UNTRAINED, 14),
        slow("wl-lms", {"modulation": "64oqam", "taps": 2, "form": "parallel"}, TRAINED, 15),
        slow(
            "viterbi",
            {"code": "7,5", "soft_bits": 1, "termination": "continuous", "puncture": "1110"},
            [{}, {"k": 5}],
            4,
        ),
    ],
)
def test_the_chip_counts_what_its_model_predicts(core, settings, links, ebn0_db):
    assert_chip_equals_model(core, settings, links, ebn0_db)


def rate_and_error(result):
    (point,) = result["curves"][0]["points"]
    return point["ber"], (point["ber_high"] - point["ber_low"]) / 4


@pytest.mark.parametrize(
    ("core", "settings", "ebn0_db"),
    [
        ("viterbi", {}, 3),
        slow("viterbi", {"puncture": "111001"}, 3.5),
        ("wl-lms", {}, 11),
        slow("wl-lms", {"modulation": "oqpsk", "channel": "fpga"}, 8),
        slow("wl-lms", {"feedback_taps": 2, "channel": "duobinary"}, 13),
        ("fepll", {"channel": "blind-fpga"}, 18),
        ("alamouti", {}, 10),
        slow("alamouti", {"modulation": "16qam", "rx": 2}, 8),
    ],
)
def test_the_model_agrees_with_ber(core, settings, ebn0_db):
    run = {"ebn0": ebn0_db, "engine": "fixed", "errors": 10**6, "max_bits": 3e6}
    ours, our_error = rate_and_error(flows.selftest(core, settings, **run))
    theirs, their_error = rate_and_error(flows.ber(core, settings, jobs=1, **run))
    assert 0 < ours < 1e-2
    assert abs(ours - theirs) < 3.5 * math.hypot(our_error, their_error) < theirs


def test_the_command_runs_the_simulated_board_and_its_model(rxcores):
    result = rxcores("selftest viterbi --port sim --ebn0 2,3 --max-bits 5e4 --json").json
    board, model = result["curves"]
    assert (board["engine"], model["engine"], result["simulated"]) == ("board", "fixed", True)
    assert board["points"] == model["points"]
    assert [point["bits"] for point in board["points"]] == [25 * 2048] * 2
    assert board["points"][0]["ber"] > board["points"][1]["ber"]
    assert Path(result["folder"], "selftest.png").stat().st_size


def test_a_count_that_differs_from_the_model_fails_the_run(rxcores, monkeypatch):
    right = ViterbiRig._soft
    monkeypatch.setattr(ViterbiRig, "_soft", lambda rig, received: right(rig, received + 300))
    ran = rxcores("selftest viterbi --port sim --ebn0 1")
    assert (ran.status, ran.out) == (1, "")
    assert "not the model's, in batch 0" in ran.err


def test_an_interrupted_run_goes_on_where_it_stopped(monkeypatch):
    def run(out):
        return flows.selftest("viterbi", engine="fixed", ebn0=2, max_bits=9e4, out=out)["curves"]

    def predict(rig, job):
        jobs.append(job)
        if len(jobs) == 4:
            raise KeyboardInterrupt
        return right(rig, job)

    jobs, right = [], ViterbiRig.predict
    monkeypatch.setattr(ViterbiRig, "predict", predict)
    with pytest.raises(KeyboardInterrupt):
        run("broken")
    resumed, in_both_parts = run("broken"), len(jobs)
    assert resumed == run("broken")  # and this time every batch is counted again
    assert len(jobs) - in_both_parts == in_both_parts - 1


def test_with_no_host_the_leds_show_lock_and_then_a_hosts_errors():
    rig = rig_for(params_for("wl-lms", {}))
    line = SimulatedLine(top_of(rig.params))

    def lit():
        return (line.leds() ^ ERRORS) & (LOCK | ERRORS)

    line.wait(0.002)
    assert lit() == 0  # still training
    line.wait(0.015)
    assert lit() == LOCK
    on_chip = runs.on_chip(rig, Connection(line, "selftest", rig.params))
    on_chip(rig.job(link_for("wl-lms", {"training": 10}), -10, 1, 1))
    assert lit() == ERRORS


def test_batches_stop_at_the_bits_asked_for_and_stay_within_the_counters():
    assert sum(runs.batch_sizes(1000, 123_456)) == 124
    for frame_bits in (1, 2**20):
        frames = max(runs.batch_sizes(frame_bits, 10**9))
        assert frames < 2**20
        assert frames * frame_bits**2 < 2**48


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("uncoded --port sim", ["no self-test", "viterbi"]),
        ("viterbi", ["--port"]),
        ("viterbi --port sim --engine rtl", ["board, fixed"]),
        ("viterbi --port sim --set channel=rayleigh", ["channel=awgn", "--engine board"]),
        ("alamouti --port sim --set rho=0.9", ["rho=1"]),
        ("wl-lms --port sim --set channel=long.txt", ["holds 8 taps", "needs 9"]),
        ("wl-lms --port sim --set samples_per_symbol=2", ["samples_per_symbol=1"]),
        ("fepll --port sim --set carrier_offset=0.01", ["carrier_offset=0"]),
    ],
)
def test_what_the_chip_cannot_do_is_refused(rxcores, line, words):
    Path("long.txt").write_text("0.3\n" * 9)
    rxcores(f"selftest {line}").assert_refused(*words)


def test_a_blind_equalizer_that_may_not_lock_gets_a_wide_interval():
    run = {"ebn0": 15, "engine": "fixed", "errors": 10**6, "max_bits": 6e4}
    ((point,),) = (
        c["points"] for c in flows.selftest("blind", {"modulation": "8pam"}, **run)["curves"]
    )
    assert point["slow_runs"] > 0
    assert point["ber_low"] < 0.05 < point["ber_high"]  # runs give 0.002 or 0.09, about as often
