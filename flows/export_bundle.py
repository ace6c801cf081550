"""The files of an export, and the simulation that checks its Verilog."""

import functools
import json
from dataclasses import dataclass
from pathlib import Path

import jinja2

from ..hdl.export.verilog import module_text
from ..hdl.export.wrapper import buses_of
from ..model.core import FIXED, CoreParams
from ..model.errors import CheckFailed
from ..model.ports import LooseBeats
from ..model.version import source_version
from ..sim.bench import BOTH_STALL, FULL_RATE, PACINGS, Verdict, run_bench
from ..sim.export.adapter import adapted
from ..sim.timing.measure import Timing, time_core
from ..sim.yosys import run_yosys

# The end of each file's name, by its role.
FILES = {
    "verilog": ".v",
    "testbench": "_tb.v",
    "stimulus": "_stimulus.hex",
    "expected": "_expected.hex",
    "fusesoc": ".core",
    "datasheet": ".md",
}
_LARGEST_VERILOG_INTEGER = 2**31 - 1


@dataclass(frozen=True)
class Bundle:
    """``texts`` are by role."""

    texts: dict[str, str]
    timing: Timing


def make_bundle(params: CoreParams, name: str, stimulus: LooseBeats) -> Bundle:
    """Raises ``CheckFailed`` if the Verilog does not give what the bit-true model gives."""
    module = module_text(params, name, functools.partial(run_yosys, "export"))
    source, sink = buses_of(params)
    checked = _simulate(params, module.replace(f"module {name}(", "module exported(", 1), stimulus)
    timing = time_core(params)
    inputs = source.vectors(stimulus)
    outputs = sink.vectors(FIXED.open_raw(params).process(stimulus))
    context = {
        "name": name,
        "entry": params.entry,
        "version": source_version(),
        # As JSON, a user's text stays on its line and inside its quotes.
        "settings": [f"{key} = {json.dumps(value)}" for key, value in params.identity().items()],
        "files": {role: name + ending for role, ending in FILES.items()},
        "module": module,
        "source": source,
        "sink": sink,
        "inputs": len(inputs),
        "outputs": len(outputs),
        "timing": timing,
        "patience": _patience(timing, checked),
    }
    texts = {"stimulus": "\n".join([*inputs, ""]), "expected": "\n".join([*outputs, ""])}
    texts |= {role: _fill(role, **context) for role in FILES if role not in texts}
    return Bundle(texts, timing)


def _simulate(params: CoreParams, module: str, stimulus: LooseBeats) -> Verdict:
    cases = {FULL_RATE: (stimulus, PACINGS[FULL_RATE]), "stalls": (stimulus, BOTH_STALL)}
    verdicts = run_bench(params, cases, design=adapted(module, *buses_of(params)))
    for verdict in verdicts:
        if verdict.mismatches:
            raise CheckFailed(
                f"The Verilog differs from the model, so nothing was exported: {verdict.problem}."
            )
    return verdicts[0]


def _patience(timing: Timing, checked: Verdict) -> int:
    """Clocks without a transfer before the testbench gives up: far more than all its work takes."""
    work = timing.latency + timing.worst_clocks_per_sample * checked.samples
    return min(10_000 + 4 * int(work), _LARGEST_VERILOG_INTEGER)


def _fill(role: str, **context: object) -> str:
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates" / "export"),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    return templates.get_template(f"{role}.jinja").render(**context)
