import json
import subprocess
from pathlib import Path

import pytest

from rxcores.model.errors import InputError
from rxcores.sim import yosys

ASSERTION = "ERROR: Assert `sizes agree' failed in rtlil.cc:1."


@pytest.fixture
def verilog(monkeypatch, tmp_path):
    yosys.warmed(yosys.YOSYS)  # under the shared cache's lock
    monkeypatch.setenv("RXCORES_CACHE", str(tmp_path / "a cache"))
    yosys.warmed(yosys.YOSYS)  # so that only syntheses are left to run
    Path("design.v").write_text(
        "module top(input clk, a, output reg y); reg inner;"
        " always @(posedge clk) {y, inner} <= {inner, a}; endmodule"
    )
    return Path("design.v")


def fail_at_first(monkeypatch, times):
    runs, run = [], yosys.run

    def asserting(command, folder, **options):
        runs.append(command)
        if len(runs) > times:
            return run(command, folder, **options)
        (folder / "yosys.log").write_text(f"Executing ABC9.\n{ASSERTION}\n")
        return subprocess.CompletedProcess(command, 1, "")

    monkeypatch.setattr(yosys, "run", asserting)
    return runs


def test_after_an_assertion_inner_wires_are_renamed_and_the_result_is_kept(monkeypatch, verilog):
    runs = fail_at_first(monkeypatch, 1)
    for _ in range(2):
        folder = yosys.run_synthesis("synthesis", verilog, "write_json top.json\n")
    top = json.loads((folder / "top.json").read_text())["modules"]["top"]
    assert set(top["ports"]) == {"clk", "a", "y"} and "inner" not in top["netnames"]
    assert len(runs) == 2


def test_an_assertion_that_stays_is_shown(monkeypatch, verilog):
    fail_at_first(monkeypatch, 99)
    with pytest.raises(InputError, match=ASSERTION):
        yosys.run_synthesis("synthesis", verilog, "stat\n")


def test_another_error_is_shown_at_once(monkeypatch, verilog):
    runs = fail_at_first(monkeypatch, 0)
    with pytest.raises(InputError, match="No such command: nonsense"):
        yosys.run_synthesis("synthesis", verilog, "nonsense\n")
    assert len(runs) == 1
