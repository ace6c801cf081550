"""The files of an export, and the simulation that checks its Verilog."""

import functools
import itertools
import json
from dataclasses import dataclass
from pathlib import Path

import jinja2

from ..hdl.export.bus import Bus
from ..hdl.export.verilog import require_module_name, verilog_of
from ..hdl.export.wrapper import AxiStreamCore, buses_of
from ..model.core import FIXED, CoreParams
from ..model.errors import CheckFailed, InputError
from ..model.ports import Beats, join, length_of
from ..model.version import source_version
from ..sim.bench import BOTH_STALL, FULL_RATE, PACINGS, run_bench
from ..sim.design import Design
from ..sim.export.adapter import adapted
from ..sim.timing.measure import Timing, patience_for, time_core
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
class Vectors:
    """The testbench's input: ``parts``, sent in a row, by what they show.

    For a user's file, ``readings`` says how each field was read.
    """

    parts: dict[str, Beats]
    readings: dict[str, str] | None = None

    def describe(self) -> list[dict[str, object]]:
        lengths = [length_of(beats) for beats in self.parts.values()]
        starts = itertools.accumulate(lengths, initial=0)
        return [
            {"name": name, "first_beat": start, "beats": length}
            for name, start, length in zip(self.parts, starts, lengths, strict=False)
        ]


@dataclass(frozen=True)
class Bundle:
    """``texts`` are by role."""

    texts: dict[str, str]
    timing: Timing


def make_bundle(params: CoreParams, name: str, source: Bus, vectors: Vectors) -> Bundle:
    """Raises ``CheckFailed`` if the Verilog does not give what the bit-true model gives."""
    require_module_name(name)
    _, sink = buses_of(params)
    stimulus = join(vectors.parts.values())
    expected = FIXED.open_raw(params).process(stimulus)
    if not length_of(expected):
        raise _no_output(source, vectors)
    yosys = functools.partial(run_yosys, "export")
    module = verilog_of(AxiStreamCore(params, source.tied), name, yosys)
    _simulate(params, adapted(module, name, source, sink), stimulus)
    timing = time_core(params)
    inputs, outputs = source.vectors(stimulus), sink.vectors(expected)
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
        "vectors": vectors,
        "timing": timing,
        "patience": min(patience_for(params, [stimulus]), _LARGEST_VERILOG_INTEGER),
    }
    texts = {"stimulus": "\n".join([*inputs, ""]), "expected": "\n".join([*outputs, ""])}
    texts |= {role: _fill(role, **context) for role in FILES if role not in texts}
    return Bundle(texts, timing)


def _no_output(source: Bus, vectors: Vectors) -> InputError:
    cures = ["Give a longer stimulus, with whole frames."] if vectors.readings else []
    cures += [f"Check the ties: {', '.join(source.tied)}."] if source.tied else []
    return InputError(
        "The core gives no output for these vectors, so the testbench would check nothing. "
        + (" ".join(cures) or "Ask for more --samples.")
    )


def _simulate(params: CoreParams, design: Design, stimulus: Beats) -> None:
    cases = {FULL_RATE: (stimulus, PACINGS[FULL_RATE]), "stalls": (stimulus, BOTH_STALL)}
    for verdict in run_bench(params, cases, design=design):
        if verdict.mismatches:
            raise CheckFailed(
                f"The Verilog differs from the model, so nothing was exported: {verdict.problem}."
            )


def _fill(role: str, **context: object) -> str:
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates" / "export"),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    return templates.get_template(f"{role}.jinja").render(**context)
