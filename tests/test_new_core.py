"""A new core is its own files and one catalogue entry: here, a renamed copy of ``uncoded``."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from support import ROOT, copy_source

OWN_FILES = (
    "model/uncoded/*.py",
    "hdl/uncoded/*.py",
    "sim/stimulus/uncoded.py",
    "model/catalogue/uncoded.py",
)


@pytest.mark.slow
def test_every_command_knows_it():
    package = Path("site", "rxcores").resolve()
    copy_source(package)
    for path in [path for pattern in OWN_FILES for path in ROOT.glob(pattern)]:
        copy = package / str(path.relative_to(ROOT)).replace("uncoded", "mine")
        copy.parent.mkdir(exist_ok=True)
        copy.write_text(path.read_text().replace("uncoded", "mine"))

    def run(line):
        command = [sys.executable, "-m", "rxcores.cli", *line.split(), "--json"]
        environment = os.environ | {"PYTHONPATH": str(package.parent)}
        return json.loads(subprocess.check_output(command, env=environment))

    assert run("list mine")["settings"]
    fixed, rtl = (
        curve["points"] for curve in run("ber mine --ebn0 4 --engine fixed,rtl")["curves"]
    )
    assert fixed == rtl and fixed[0]["bit_errors"]
    assert run("sim mine --samples 50")["mismatches"] == 0
    assert Path(run("build mine --board icebreaker")["bitstream"]).stat().st_size
    assert run("export mine --samples 50")["module"].startswith("mine_")
    assert run("tune mine --max-loss 1 --errors 200")["loss_db"] <= 1
