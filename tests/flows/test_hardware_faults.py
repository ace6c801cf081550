"""Hardware that differs from its model fails ``ber``, however late and in whatever folder."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from rxcores.model.uncoded.link import UncodedLink
from rxcores.sim.batch import RtlEngine
from support import copy_source

SWEEP = "ber uncoded --ebn0 9 --max-bits 3e5 --jobs 1 --out kept"
# The slicer with a fault: after 40,000 beats, so from the fourth batch on, it flips its first bit.
FAULT = """

_sound = Slicer.elaborate


def _faulty(self, platform):
    from amaranth import Signal

    m, beats = _sound(self, platform), Signal(24)
    with m.If(self.i.valid & self.i.ready):
        m.d.sync += beats.eq(beats + 1)
        with m.If(beats > 40_000):
            m.d.sync += self.o.payload.bits[0].eq(0)
    return m


Slicer.elaborate = _faulty
"""


@pytest.mark.slow
def test_a_fault_planted_late_in_the_rtl_fails_a_folder_that_held_a_good_run():
    def run(engines):
        command = [sys.executable, "-m", "rxcores.cli", *SWEEP.split(), "--engine", engines]
        own_source = os.environ | {"PYTHONPATH": str(Path("source").resolve())}
        return subprocess.run(command, env=own_source, text=True, capture_output=True)

    copy_source("source/rxcores")
    assert run("fixed,rtl").returncode == 0
    good = Path("kept/ber.json").read_bytes()
    with Path("source/rxcores/hdl/uncoded/slicer.py").open("a") as file:
        file.write(FAULT)
    for _ in range(2):  # the batches before the fault are stored, and do not hide it either
        ran = run("fixed,rtl")
        assert (ran.returncode, ran.stdout) == (1, "")
        assert int(re.search(r"At 9 dB, in batch (\d+): The rtl engine", ran.stderr)[1]) >= 3
    assert Path("kept/ber.json.old1").read_bytes() == good
    assert not Path("kept/ber.json").exists()


@pytest.mark.parametrize("engines", ["fixed,rtl", "float,rtl", "rtl"])
def test_one_wrong_soft_value_fails_though_it_changes_no_decision(rxcores, monkeypatch, engines):
    def faulty(engine, beats):
        out = sound(engine, beats)
        if len(out["y"]) > 30_000:
            out["y"][-7] ^= 1
        return out

    sound = RtlEngine.process
    monkeypatch.setattr(RtlEngine, "process", faulty)
    ran = rxcores(f"ber wl-lms --set taps=4 --ebn0 30 --max-bits 2e5 --jobs 1 --engine {engines}")
    assert (ran.status, ran.out) == (1, "")
    assert re.search(r"At 30 dB, in batch [1-9]: The rtl engine of wl-lms .*`y`", ran.err)


def test_a_link_that_counts_otherwise_on_hardware_fails(rxcores, monkeypatch):
    def receive(link, trial, engines):
        outcome = sound(link, trial, engines)
        outcome.errors[3] += engines.kind == "rtl"
        return outcome

    sound = UncodedLink.receive
    monkeypatch.setattr(UncodedLink, "receive", receive)
    ran = rxcores(f"{SWEEP} --engine fixed,rtl")
    assert (ran.status, ran.out) == (1, "")
    assert "At 9 dB, in batch 0" in ran.err and "in frame 3" in ran.err
