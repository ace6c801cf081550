"""The one verification bench: any core's RTL against its bit-true model, beat by beat."""

import dataclasses
import json
import re
import shutil
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..model.core import FIXED, CoreParams
from ..model.errors import CheckFailed
from ..model.files.output import replacing
from ..model.ports import Beats, Layout, LooseBeats, cut, length_of
from .cocotb_run import run_cocotb
from .design import Design, design_of

_PATIENCE = 1_000_000  # clocks without a transfer before a core counts as hung
WATCHDOG_SECONDS = 30  # for a few hundred clocks of a user's Verilog, which take milliseconds


@dataclass(frozen=True)
class Pacing:
    """How the source and the sink behave."""

    p_valid: float = 1
    p_ready: float = 1
    waits_for_valid: bool = False
    long_stall: bool = False
    reset_midway: bool = False


FULL_RATE = "full rate"
BOTH_STALL = Pacing(p_valid=0.7, p_ready=0.6)
# Every core's typical stimulus runs under each of these; its other cases under BOTH_STALL.
PACINGS = {
    FULL_RATE: Pacing(),
    "slow source": Pacing(p_valid=0.2),
    "slow sink": Pacing(p_ready=0.2),
    "sink waits for valid": Pacing(waits_for_valid=True),
    "1000-cycle stall": Pacing(long_stall=True),
    "reset in mid-stream": Pacing(p_valid=0.9, p_ready=0.5, reset_midway=True),
}

Cases = Mapping[str, tuple[LooseBeats, Pacing]]


@dataclass(frozen=True)
class Verdict:
    """One case's result. ``problem`` names the first wrong sample, or a broken handshake."""

    case: str
    samples: int
    mismatches: int
    problem: str | None
    first_mismatch: dict[str, Any] | None
    clocks_per_sample: float | None
    latency: int | None
    seconds: float


def standard_cases(params: CoreParams, samples: int, seed: int) -> Cases:
    stimulus = params.entry.load("stimulus")
    own = dict(stimulus(params, samples, np.random.default_rng(seed)))
    typical = own.pop("typical")
    cases = {name: (typical, pacing) for name, pacing in PACINGS.items()}
    return cases | {name: (beats, BOTH_STALL) for name, beats in own.items()}


def run_bench(
    params: CoreParams,
    cases: Cases,
    *,
    seed: int = 1,
    design: Design | None = None,
    waves: Path | None = None,
    patience: int = _PATIENCE,
    wary: bool = False,
) -> list[Verdict]:
    """Run ``cases`` on the core, or on ``design`` standing in for it, with a reset before each.

    Be ``wary`` of a user's Verilog, which may loop for ever or stop the simulator. The first case
    that hangs is then the last to run.
    """
    ports = params.ports
    expected = [FIXED.open_raw(params).process(beats) for beats, _ in cases.values()]
    runs = [
        dataclasses.asdict(pacing)
        | {
            "inputs": _as_integers(ports.i, beats),
            "expected": _as_integers(ports.o, outputs),
            "input_width": ports.i.width,
            "seed": seed + number,
            "patience": patience,
        }
        for number, ((beats, pacing), outputs) in enumerate(
            zip(cases.values(), expected, strict=True)
        )
    ]
    job = {"cases": runs, "stop_at_hang": wary, "watchdog_seconds": WATCHDOG_SECONDS * wary}
    with tempfile.TemporaryDirectory(prefix="rxcores-") as scratch:
        folder = Path(scratch)
        (folder / "job.json").write_text(json.dumps(job))
        log = run_cocotb(
            design or design_of(params),
            "rxcores.sim.cocotb_driver",
            folder,
            waves=bool(waves),
            check=not wary,
        )
        if not (folder / "verdicts.json").exists():
            raise CheckFailed(_why_it_ended(log))
        if waves:
            with replacing(waves) as temporary:
                shutil.move(folder / "dump.vcd", temporary)
        seen = json.loads((folder / "verdicts.json").read_text())
    return [_verdict(params, *each) for each in zip(cases, expected, seen, strict=not wary)]


def _why_it_ended(log: str) -> str:
    if "Timeout (" in log:  # the watchdog's words
        return (
            f"The simulation hangs: it stood within one clock for {WATCHDOG_SECONDS} seconds."
            " Look in the Verilog for a loop that never ends."
        )
    if "converge" in log.lower():
        return "The simulation hangs within one clock: a combinational loop never settles."
    said = re.findall(r"^.*(?:%Error|%Fatal|[1-9]\d*: Verilog \$finish).*$", log, re.M)
    return "The simulation ended early:\n" + ("\n".join(said[:5]) or log[-2000:])


def _as_integers(layout: Layout, beats: LooseBeats) -> list[int]:
    return [int.from_bytes(row.tobytes(), "little") for row in layout.pack(beats).astype("<u4")]


def _verdict(params: CoreParams, case: str, expected: Beats, seen: dict[str, Any]) -> Verdict:
    problem, mismatch, given_at = seen["fault"], None, seen["given_at"]
    if seen["first_wrong"]:
        index, payload = seen["first_wrong"]
        mismatch = _describe(params.ports.o, expected, index, payload)
        problem = f"sample {index}: " + (
            "{field} is {rtl} in the RTL and {model} in the model".format(**mismatch)
            if mismatch
            else "the padding in m_axis_tdata must be each number's sign, or zeros if it has none"
        )
    return Verdict(
        case=case,
        samples=params.results_in(expected),
        mismatches=seen["mismatches"] + bool(seen["fault"]),
        problem=problem,
        first_mismatch=mismatch,
        clocks_per_sample=None if problem else _sustained_clocks(params, expected, given_at),
        latency=given_at[0] - seen["first_accepted"] if given_at else None,
        seconds=seen["seconds"],
    )


def _describe(layout: Layout, expected: Beats, index: int, payload: int) -> dict[str, Any] | None:
    """None if every field is right, and what is wrong is the bit by which an adapter tells so."""
    fields = payload % (1 << layout.width)
    got = layout.unpack(np.frombuffer(fields.to_bytes(4 * layout.words, "little"), "<u4")[None])
    name = next((name for name in got if np.any(got[name][0] != expected[name][index])), None)
    if name is None:
        return None
    model = np.asarray(expected[name][index]).astype(np.int64)
    return {"index": index, "field": name, "rtl": got[name][0].tolist(), "model": model.tolist()}


def _sustained_clocks(params: CoreParams, outputs: Beats, given_at: list[int]) -> float | None:
    """Clocks a result once the pipeline is full: between frame ends, where there are frames."""
    marks = np.flatnonzero(outputs["last"]) if "last" in outputs else np.zeros(0, int)
    if len(marks) < 2:
        marks = np.arange(length_of(outputs))
    if len(marks) < 2:
        return None
    start, end = marks[len(marks) // 4], marks[-1]
    results = params.results_in(cut(outputs, start + 1, end + 1))
    return (given_at[end] - given_at[start]) / results if results else None
