"""A chain as one RTL module: on the rtl and board engines, and through sim, export and build."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from amaranth import Fragment
from chains import NULL_RECEIVER, NULL_RECEIVER_TOML, coded_through_a_null, quiet_chain

from rxcores import flows
from rxcores.hdl.stream import make_core
from rxcores.sim.batch import RtlEngine
from rxcores.sim.timing.measure import time_core
from support import assert_rtl_equals_model, assert_same_beats

QUIET = pytest.mark.filterwarnings("ignore:The chain puts")

SMALL_VITERBI = {"core": "viterbi", "code": "7,5"}
SMALL = ["demapper", {**SMALL_VITERBI, "k": 20}]


@pytest.fixture
def receiver_file():
    """Saved as an editor on Windows would, under a name that no Verilog module can have."""
    path = Path("1st receiver (v2).toml")
    path.write_bytes(NULL_RECEIVER_TOML.replace("\n", "\r\n").encode("utf-8-sig"))
    return path


def test_a_chain_of_stages_that_take_a_beat_a_clock_does_too():
    chain = quiet_chain([{"core": "demapper", "modulation": "qpsk"}, "requantiser"])
    timing = time_core(chain)
    core = make_core(chain)
    Fragment.get(core, None)  # Amaranth warns of a component that is never elaborated
    assert (timing.worst_clocks_per_sample, timing.latency) == (1, core.latency)
    assert_rtl_equals_model(chain)


def test_the_command_line_says_what_was_put_in(rxcores, receiver_file):
    said = rxcores("sim --samples 0", receiver_file).err
    assert "requantiser before viterbi" in said
    assert "regrouper before viterbi" in said


def test_a_chain_has_no_self_test(rxcores, receiver_file):
    ran = rxcores("build --board ulx3s --design selftest", receiver_file)
    ran.assert_refused("no self-test")


def test_a_pair_that_makes_no_sense_is_bad_input(rxcores):
    Path("c.toml").write_text('[[stage]]\ncore = "wl-lms"\n[[stage]]\ncore = "viterbi"\n')
    rxcores("sim c.toml").assert_refused("c.toml", "`y`", "`soft`", "demapper")


@pytest.mark.slow
@QUIET
def test_one_module_decodes_a_coded_signal_through_a_null(receiver_file):
    bits, beats, settled = coded_through_a_null(6000, ebn0_db=7)
    out = flows.open_engine(receiver_file, engine="rtl").process(beats)
    assert len(out["bit"]) > 5500
    np.testing.assert_array_equal(out["bit"][settled:], bits[settled : len(out["bit"])])
    assert_same_beats(out, flows.open_engine(receiver_file).process(beats))


@pytest.mark.slow
def test_sim_passes_the_receiver_under_stalls(rxcores, receiver_file):
    result = rxcores("sim --samples 60 --json", receiver_file).json
    assert (result["core"], result["mismatches"]) == ("chain-1st-receiver-v2", 0)
    assert all(case["samples"] for case in result["cases"])
    assert result["worst_clocks_per_sample"] == 16  # 8 clocks a symbol, and 2 symbols a bit


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("iverilog"), reason="Icarus Verilog is not installed")
@QUIET
def test_the_receivers_export_passes_in_icarus(receiver_file):
    result = flows.export(receiver_file, samples=60)
    files = [Path(result["files"][role]).name for role in ("testbench", "verilog")]
    subprocess.run(["iverilog", "-o", "tb.vvp", *files], cwd=result["folder"], check=True)
    ran = subprocess.run(["vvp", "tb.vvp"], cwd=result["folder"], capture_output=True, text=True)
    assert "PASS" in ran.stdout


@pytest.mark.slow
def test_the_parallel_receiver_takes_a_sample_on_every_clock():
    rtl = RtlEngine(quiet_chain(NULL_RECEIVER, {"form": "parallel", "taps": 2, "code": "7,5"}))
    _, beats, _ = coded_through_a_null(5000, ebn0_db=7)
    rtl.process(rtl.params.ports.i.quantize(beats))
    assert 10_000 <= rtl.clocks < 10_200
    assert time_core(rtl.params).worst_clocks_per_sample == 2


@pytest.mark.slow
@pytest.mark.parametrize(
    "stages",
    [
        ["alamouti", {**SMALL_VITERBI, "k": 33, "puncture": "1110"}],
        [
            {"core": "conv-encoder", "code": "7,5", "patterns": "1110", "tie": {"pattern": 1}},
            {**SMALL_VITERBI, "patterns": "1110", "soft_bits": 1, "tie": {"pattern": 1}},
            {"core": "conv-encoder", "patterns": "1110", "wire": {"pattern": "bit"}},
        ],
    ],
    ids=["alamouti-viterbi", "ties-and-a-wire"],
)
def test_the_rtl_equals_the_model(stages):
    assert_rtl_equals_model(quiet_chain(stages), samples=150)


@pytest.mark.slow
def test_the_board_engine_takes_a_chain():
    chain, beats = quiet_chain(SMALL), {"rails": np.random.default_rng(1).normal(size=(100, 1))}
    out = flows.open_engine(chain, engine="board", port="sim").process(beats)
    assert len(out["bit"]) == 40
    assert_same_beats(out, flows.open_engine(chain).process(beats))


@pytest.mark.slow
def test_a_chain_builds_into_one_bitstream():
    result = flows.build(quiet_chain(["demapper", "regrouper"]), board="icebreaker")
    assert Path(result["bitstream"]).stat().st_size > 10_000
