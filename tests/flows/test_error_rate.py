import contextlib
import csv
import errno
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from rxcores import flows
from rxcores.model.files.output import write_csv
from rxcores.model.montecarlo import runner

SWEEP = "ber uncoded --engine float --ebn0 6,8"


def test_the_three_engines_on_the_equalizer(rxcores):
    result = rxcores("ber wl-lms --set taps=4 --ebn0 9,13 --engine float,fixed,rtl --json").json
    _, fixed, rtl = (curve["points"] for curve in result["curves"])
    assert fixed == rtl
    assert all(point["ber_low"] < point["ber"] < point["ber_high"] for point in rtl)
    assert abs(result["loss_db"]["fixed"]) < 0.1
    folder = Path(result["folder"])
    assert json.loads((folder / "ber.json").read_text()) == result
    with (folder / "ber.csv").open() as file:
        assert int(list(csv.DictReader(file))[-1]["bit_errors"]) == rtl[-1]["bit_errors"]


def test_a_point_with_no_errors_is_an_upper_bound(rxcores):
    assert "< 3.6e-05" in rxcores("ber uncoded --ebn0 20 --max-bits 102400").out


def test_a_diverging_equalizer_is_reported(rxcores):
    rxcores("ber wl-lms --engine float --set step=0.1").assert_refused("diverged", "stable range")


@pytest.fixture
def batches(monkeypatch):
    """The (Eb/N0, batch) of each batch that is run."""
    ran, run_batch = [], runner.run_batch
    monkeypatch.setattr(runner, "run_batch", lambda *a: ran.append(a[3:5]) or run_batch(*a))
    return ran


def test_more_errors_bits_or_points_extend_a_result_to_that_of_an_unbroken_run(rxcores, batches):
    rxcores(f"{SWEEP} --errors 50 --max-bits 3e5 --jobs 1 --out kept")
    earlier, batches[:] = set(batches), []
    longer = f"{SWEEP},9 --errors 400 --max-bits 2e6 --jobs 1 --json --out"
    extended = rxcores(longer, "kept").json["curves"]
    assert len(earlier & set(batches)) <= 1  # only one that the limit on bits cut short
    assert extended == rxcores(longer, "fresh").json["curves"]
    batches.clear()
    assert rxcores(longer, "kept").json["curves"] == extended and not batches


def test_asking_for_less_gives_just_that_and_the_folder_keeps_all(rxcores):
    whole = rxcores(f"{SWEEP} --errors 400 --json --out kept").json
    less = "ber uncoded --engine float --ebn0 8 --errors 5 --json --out"
    assert rxcores(less, "kept").json["curves"] == rxcores(less, "fresh").json["curves"]
    assert json.loads(Path("kept/ber.json").read_text()) == whole


@pytest.mark.parametrize("other", ["--seed 2", "--set k=100", "--engine fixed"])
def test_a_folder_holding_a_different_run_is_left_alone(rxcores, other):
    rxcores(f"{SWEEP} --out kept")
    before = {path: path.read_bytes() for path in Path("kept").iterdir()}
    rxcores(f"{SWEEP} --out kept {other}").assert_refused("different ber run", "--out")
    assert {path: path.read_bytes() for path in Path("kept").iterdir()} == before


@pytest.mark.parametrize("sent", [signal.SIGINT, signal.SIGKILL], ids=["Ctrl-C", "kill"])
def test_a_stopped_run_goes_on_where_it_stopped(rxcores, batches, sent):
    line = "ber uncoded --engine float --ebn0 8 --errors 1e9 --jobs 1 --out kept --max-bits"
    command = [sys.executable, "-m", "rxcores.cli", *line.split(), "1e12"]
    # A shell starts background jobs, and so perhaps these tests, with Ctrl-C ignored.
    heeding = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, **heeding) as run:
        while not Path("kept/counts.json").exists() and run.poll() is None:
            time.sleep(0.05)
        run.send_signal(sent)
        assert "Traceback" not in run.communicate()[1]
    saved = json.loads(Path("kept/counts.json").read_text())["points"][0]["after"]["float"]
    line += f" {saved['bits'] + 10**6} --json"
    resumed = rxcores(line).json["curves"]
    assert batches[0] == (8, saved["batches"])
    assert resumed == rxcores(line.replace("kept", "fresh")).json["curves"]


def test_a_full_disk_is_named_and_spoils_nothing(rxcores, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    rxcores(f"{SWEEP} --errors 20 --out kept")
    before = {path: path.read_bytes() for path in Path("kept").iterdir()}
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        rxcores(f"{SWEEP} --out kept").assert_refused("No space left")
    assert {path: path.read_bytes() for path in Path("kept").iterdir()} == before
    assert (
        rxcores(f"{SWEEP} --out kept --json").json["curves"]
        == rxcores(f"{SWEEP} --json").json["curves"]
    )


def test_results_plot_together_under_the_settings_that_differ(rxcores):
    for modulation in ("bpsk", "16qam"):
        flows.ber("uncoded", {"modulation": modulation}, ebn0=[0, 4], out=modulation)
    result = rxcores("plot bpsk 16qam/ber.json -o both.svg --json").json
    assert result["labels"] == ["modulation=bpsk", "modulation=16qam"]
    assert "modulation=16qam: fixed" in Path("both.svg").read_text()
    rxcores("plot bpsk/counts.json -o x.png").assert_refused("not a result")


def test_hostile_text_stays_text(rxcores):
    name = '<b>x$_{$ [red]"; =1+1.txt'
    Path(name).write_text("1\n0.5j\n")
    ran = rxcores("ber wl-lms --ebn0 5 --json --out 'my results' --set", f"channel={name}")
    assert ran.json["settings"]["channel"] == name
    assert rxcores("plot 'my results' -o x.png --label", name).status == 0
    rxcores("ber wl-lms --set", f"form={name}").assert_refused(name)
    write_csv("x.csv", ["=1+1", "plain"], [[-1.5, "@x"]])
    assert Path("x.csv").read_text() == "'=1+1,plain\n-1.5,'@x\n"


@pytest.mark.slow
def test_memory_stays_flat_over_a_long_run():
    def peak_megabytes(bits, jobs):
        """Of the command and its helpers together."""
        line = f"-m rxcores.cli ber wl-lms --ebn0 20 --jobs {jobs} --max-bits {bits}"
        command, peak = [sys.executable, *line.split(), "--out", f"{bits} {jobs}"], 0
        with psutil.Popen(command, stdout=subprocess.DEVNULL) as run:
            while run.poll() is None:
                time.sleep(0.02)
                with contextlib.suppress(psutil.Error):
                    peak = max(peak, sum(p.memory_info().rss for p in [run, *run.children()]))
        assert run.returncode == 0
        return peak / 1e6

    peak_megabytes("1e4", 1)  # compiles
    assert peak_megabytes("1e8", 1) < peak_megabytes("1e7", 1) + 40
    assert peak_megabytes("3e8", 2) < 500


def test_a_floor_gives_no_loss_and_a_falling_curve_an_interval(rxcores):
    floor = "ber wl-lms --set taps=2 --set channel=b --ebn0 24:40:4 --jobs 1"
    assert "cannot tell" in rxcores(floor).out
    result = rxcores(f"{floor} --json").json
    assert result["loss_db"] == result["loss_interval_db"] == result["loss_at_ber"] == {}
    result = rxcores("ber uncoded --ebn0 6,8 --json").json
    low, high = result["loss_interval_db"]["fixed"]
    assert low < result["loss_db"]["fixed"] < high < low + 0.3


def test_a_curve_that_rises_draws_a_warning(rxcores, monkeypatch):
    assert "Warning" not in rxcores(f"{SWEEP} --out sound").err
    monkeypatch.setattr("rxcores.model.uncoded.link.noise_variance", lambda x, energy: x - 5.7)
    assert "The float BER rises with Eb/N0" in rxcores(f"{SWEEP} --jobs 1").err


@pytest.mark.parametrize(
    ("settings", "ebn0", "warns"),
    [
        ("sample_width=6", "10:16:2", True),
        ("sample_width=6", "18", True),
        ("k=1020", "10:16:2", False),
    ],
)
def test_a_large_loss_draws_a_warning(rxcores, settings, ebn0, warns):
    ran = rxcores(
        f"ber uncoded --set modulation=64qam --set {settings} --ebn0 {ebn0} --max-bits 1e6"
    )
    assert ("fixed engine is far from float" in ran.err) == warns
