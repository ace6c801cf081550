"""``sim --verilog``, on a hand-written BPSK slicer and on what can go wrong with it."""

import re
from pathlib import Path

import pytest

from rxcores.flows.runs import params_for
from rxcores.flows.users_verilog import open_verilog
from rxcores.model.errors import InputWarning
from rxcores.sim import bench

SLICER = """\
module top #(parameter WIDTH = 16) (
    input aclk, input aresetn,
    input [WIDTH-1:0] s_axis_tdata, input s_axis_tvalid, output s_axis_tready,
    output [7:0] m_axis_tdata, output reg m_axis_tvalid, input m_axis_tready);
  reg sign;
  assign s_axis_tready = !m_axis_tvalid;
  assign m_axis_tdata = {7'b0, sign};
  always @(posedge aclk)
    if (!aresetn) m_axis_tvalid <= 0;
    else if (s_axis_tready) {m_axis_tvalid, sign} <= {s_axis_tvalid, s_axis_tdata[11]};
    else if (m_axis_tready) m_axis_tvalid <= 0;
endmodule
"""
SIM = "sim uncoded --samples 40 --verilog mine.v"


def write(old="", new="", after=""):
    assert old in SLICER
    Path("mine.v").write_text((SLICER.replace(old, new) if old else SLICER) + after)


def top_of(*files):
    return open_verilog(params_for("uncoded", {}), files, None).module


def test_a_hand_written_module_passes_at_its_own_rate(rxcores):
    write()
    result = rxcores(f"{SIM} --json").json
    assert (result["mismatches"], result["verilog"]["module"]) == (0, "top")
    assert result["samples"] == 40 * len(result["cases"]) >= 40 * len(bench.PACINGS)
    assert (result["clocks_per_sample"], result["worst_clocks_per_sample"]) == (2, None)
    assert "The module top in mine.v equals the model" in rxcores(SIM).out


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("tdata[11]", "tdata[10]", "in the RTL and"),
        slow("else if (m_axis_tready)", "else", "withdrawn while stalled"),
        slow("{7'b0, sign}", "{8{sign}}", "padding in m_axis_tdata"),
        slow("= !m_axis_tvalid;", "= 0;", "it hangs: nothing moved after 0 inputs"),
        slow("reg sign;", "reg sign; always @(posedge sign) $finish;", "$finish"),
        slow("reg sign;", 'reg sign; always @(posedge sign) $fatal(1, "my words");', "mine.v:5"),
        slow("= !m_axis_tvalid;", "= !(s_axis_tready && s_axis_tvalid);", "combinational loop"),
    ],
)
def test_a_fault_is_named_and_fails_the_check(rxcores, old, new, words):
    write(old, new)
    ran = rxcores(SIM)
    assert ran.status == 1
    assert words in ran.err


@pytest.mark.slow
@pytest.mark.parametrize("block", ["initial", "always @(posedge sign)"])
def test_an_endless_loop_is_stopped(rxcores, monkeypatch, block):
    monkeypatch.setattr(bench, "WATCHDOG_SECONDS", 3)
    loop = "while (n < 256) begin n = $urandom & 255; if (n > 300) $display(n); end"
    write("reg sign;", f"reg sign; integer n = 0; {block} {loop}")
    ran = rxcores(SIM)
    assert ran.status == 1
    assert "a loop that never ends" in ran.err


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("reg sign;", "reg sign", ["mine.v:6", "syntax error"]),
        ("reg sign;", "reg sign; absent part();", ["mine.v:5", "absent", "--verilog"]),
        ("reg sign;", '`include "absent.vh"', ["mine.v:5", "absent.vh"]),
        ("reg sign;", 'reg sign, t [0:1]; initial $readmemh("t.hex", t);', ["t.hex"]),
        ("= 16", "= 12", ["s_axis_tdata has 12 bits, and must have 16", "--tie"]),
        ("aclk", "ACLK", ["aclk is missing", "is it ACLK?"]),
        ("_axis_", "_", ["The module top", "s_axis_tvalid is missing"]),
        ("input m_axis_tready", "output m_axis_tready", ["is an output, and must be an input"]),
        ("input aclk,", "input aclk, input enable,", ["enable is a further input"]),
        (SLICER, "// nothing", ["No top level module"]),
        (SLICER, SLICER + SLICER.replace("top", "other"), ["several modules", "other"]),
    ],
)
def test_verilog_that_cannot_run_is_refused(rxcores, old, new, words):
    write(old, new)
    rxcores(SIM).assert_refused(*words)
    assert not Path("build").exists()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--verilog absent.v", "Cannot read absent.v"),
        ("--verilog mine.v --netlist ulx3s", "not both"),
        ("--tie rails", "needs --verilog"),
    ],
)
def test_options_that_do_not_fit_are_refused(rxcores, arguments, words):
    rxcores(f"sim uncoded {arguments}").assert_refused(words)


def wrapper(name, inner):
    ports = SLICER[SLICER.index("(\n") : SLICER.index(");") + 2].replace("WIDTH", "16")
    return f"module {name} {ports.replace(' reg ', ' ')}\n  {inner} inner(.*);\nendmodule\n"


def test_the_top_module_is_found_whatever_its_name_and_place():
    testbench = "module tb; reg clock; always #5 clock = !clock; top #(16) dut(); endmodule\n"
    write(after=testbench + "module spare(input x); endmodule\n")
    assert top_of("mine.v") == "top"

    Path("mine.v").write_text(re.sub(r"\bsign\b", "bit", SLICER))  # a keyword in SystemVerilog
    assert top_of("mine.v") == "top"

    write()
    Path("my parts").mkdir()
    Path("my parts/names.vh").write_text("`define INNER top\n")
    Path("my parts/outer.sv").write_text('`include "names.vh"\n' + wrapper("my__shell", "`INNER"))
    assert top_of("mine.v", "my parts/outer.sv") == "my__shell"


@pytest.mark.slow
def test_a_memory_file_is_found_beside_the_verilog(rxcores):
    Path("my parts").mkdir()
    Path("my parts/signs.hex").write_text("0\n1\n")
    table = 'reg sign, signs [0:1]; initial $readmemh("signs.hex", signs);'
    text = SLICER.replace("reg sign;", table).replace("s_axis_tdata[11]", "signs[s_axis_tdata[11]]")
    Path("my parts/mine.v").write_text(text)
    assert rxcores("sim uncoded --samples 40 --json --verilog", "my parts/mine.v").json["samples"]


def test_an_export_made_with_other_settings_draws_a_warning():
    write("module top", "// - sample_width = 8\nmodule top")
    with pytest.warns(InputWarning, match="sample_width = 8"):
        top_of("mine.v")
