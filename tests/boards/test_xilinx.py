"""Synthesis is real. Shell scripts stand in for openXC7, so only our side of it is tested."""

import json
import subprocess
from pathlib import Path

import pytest

from support import ALIST

BUILD = "build uncoded --board arty-a7 --out 'my build'"
PART = "xc7a35tcsg324-1"


@pytest.fixture(autouse=True)
def no_databases(monkeypatch):
    for name in ("CHIPDB", "CHIPDB_DIR", "PRJXRAY_DB_DIR", "DB_DIR", "NEXTPNR_XILINX"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture
def openxc7(stand_in, monkeypatch, tmp_path):
    def install(routed_mhz):
        for name in ("CHIPDB", "PRJXRAY_DB_DIR"):
            (tmp_path / f"my {name}").mkdir()
            monkeypatch.setenv(name, str(tmp_path / f"my {name}"))
        report = "Info: Max frequency for clock 'clk': %s MHz\\n"
        route = f'printf "{report}" 80.00 {routed_mhz} > nextpnr.log; echo features > top.fasm'
        return (
            stand_in("nextpnr-xilinx", f"test -s top.json -a -s arty-a7.xdc || exit 1; {route}"),
            stand_in("fasm2frames", "sed s/features/frames/ top.fasm"),
            stand_in("xc7frames2bit", "sed s/frames/bits/ top.frames > top.bit"),
        )

    return install


def test_without_openxc7_the_build_leaves_a_complete_folder(rxcores, monkeypatch):
    monkeypatch.setenv("NEXTPNR_XILINX", "nextpnr-that-is-not-installed")
    result = rxcores(f"{BUILD} --json").json
    assert (result["bitstream"], result["fmax_mhz"], result["clock_mhz"]) == (None, None, 100)
    assert result["luts"] > 100 and result["ffs"] > 100 and result["brams"] > 0
    folder = Path("my build")
    assert set(json.loads((folder / "top.json").read_text())["modules"]["top"]["ports"]) == {
        *("clk", "rx", "tx", "led")
    }
    assert "create_clock -period 10" in (folder / "arty-a7.xdc").read_text()
    assert f"-part {PART}" in (folder / "vivado.tcl").read_text()
    assert "Missing: nextpnr-that-is-not-installed" in rxcores(BUILD).out
    rxcores(f"{BUILD} --flash").assert_refused("no bitstream to load")


def test_the_folders_script_finishes_the_build_elsewhere(rxcores, openxc7):
    rxcores(BUILD)
    openxc7(150)
    subprocess.run(["sh", "my build/build.sh"], check=True)
    assert Path("my build/top.bit").read_text() == "bits\n"


def test_with_openxc7_the_build_goes_on_to_a_bitstream(rxcores, openxc7, tmp_path):
    logs = openxc7(150.25)
    result = rxcores(f"{BUILD} --seed 7 --json").json
    assert Path(result["bitstream"]).read_text() == "bits\n"
    assert result["fmax_mhz"] == 150.25
    assert "untried" in result["notes"][0]
    route, frames, bits = (log.read_text().splitlines() for log in logs)
    assert route[:2] == ["--chipdb", str(tmp_path / "my CHIPDB/xc7a35tcsg324.bin")]
    assert route[route.index("--seed") + 1] == "7"
    database = str(tmp_path / "my PRJXRAY_DB_DIR/artix7")
    assert frames == ["--part", PART, "--db-root", database, "top.fasm"]
    assert bits[:2] == ["--part_file", f"{database}/{PART}/part.yaml"]


def test_missed_timing_leaves_no_bitstream(rxcores, openxc7):
    openxc7(99)
    ran = rxcores(BUILD)
    assert ran.status == 1 and "reaches 99 MHz" in ran.err
    assert not Path("my build/top.bit").exists()


def test_a_tool_that_fails_stops_the_build(rxcores, openxc7, stand_in):
    openxc7(150)
    stand_in("fasm2frames", "echo unknown feature >&2; exit 1")
    rxcores(BUILD).assert_refused("openXC7", "unknown feature")
    assert not Path("my build/top.bit").exists()


def test_a_files_name_reaches_no_script_and_only_a_comment_in_verilog(rxcores):
    name = '<b>x</b>"; =1+1 $(false) `false`.alist'
    Path(name).parent.mkdir()
    Path(name).write_text(ALIST)
    for line in ("build ldpc --board arty-a7", "export ldpc"):
        assert rxcores(line, "--set", f"code={name}", "--out", f"{name} out").status == 0
    folder = Path(f"{name} out")
    assert {"build.sh", "vivado.tcl", "top.ys"} <= {path.name for path in folder.iterdir()}
    named = [
        (path.suffix, line)
        for path in folder.iterdir()
        for line in path.read_text().splitlines()
        if "=1+1" in line and path.suffix not in (".json", ".md")
    ]
    assert [(suffix, line[:2]) for suffix, line in named] == [(".v", "//")]
