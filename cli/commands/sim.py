from pathlib import Path
from typing import Annotated

import typer

from ... import flows
from ...model.errors import CheckFailed
from ..app import Config, CoreOrChain, Json, Out, Plugins, Seed, Set, app, settings_from
from ..display import Result, progress_bar, say, show, table


@app.command()
def sim(
    core: CoreOrChain,
    samples: Annotated[str, typer.Option(metavar="N", help="Samples in each case.")] = "1000",
    waves: Annotated[bool, typer.Option("--waves", help="Write waves.vcd.")] = False,
    netlist: Annotated[
        str | None, typer.Option(metavar="BOARD", help="Simulate the core as synthesized for it.")
    ] = None,
    verilog: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE",
            help="Simulate your Verilog, with an export's ports. Repeat for more files.",
        ),
    ] = None,
    tie: Annotated[
        list[str] | None,
        typer.Option(metavar="FIELD[=VALUE]", help="A control that your Verilog holds constant."),
    ] = None,
    seed: Seed = 1,
    assignments: Set = None,
    config: Config = None,
    plugins: Plugins = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Simulate the RTL against the bit-true model, sample by sample."""
    with progress_bar() as progress:
        settings = settings_from(config, assignments)
        result = flows.sim(
            core,
            settings,
            samples=samples,
            seed=seed,
            waves=waves,
            netlist=netlist,
            verilog=verilog,
            tie=tie,
            out=out,
            progress=progress,
        )
    show(result, as_json, _show)
    if result["mismatches"]:
        raise CheckFailed(f"{_subject(result)} differs from the model. {result['first_mismatch']}.")


def _subject(result: Result) -> str:
    if verilog := result["verilog"]:
        return f"The module {verilog['module']} in {', '.join(verilog['files'])}"
    return f"The {result['netlist']} netlist" if result["netlist"] else "The RTL"


def _show(result: Result) -> None:
    rows = [(case["case"], case["samples"], case["mismatches"]) for case in result["cases"]]
    table(("Case", "Samples", "Mismatches"), rows)
    if tied := result["verilog"] and result["verilog"]["tied"]:
        say(f"Tied, as integers: {', '.join(f'{name} = {word}' for name, word in tied.items())}.")
    if not result["mismatches"]:
        say(f"{_subject(result)} equals the model on all {result['samples']} samples.")
        _show_timing(result)
    say(f"Results: {result['folder']}")


def _show_timing(result: Result) -> None:
    worst, typical = result["worst_clocks_per_sample"], result["clocks_per_sample"]
    if worst is not None:
        say(f"Clocks a sample, at worst: {worst:.4g} ({result['worst_condition']}).")
    if result["typical_condition"] and typical is not None:
        say(f"Clocks a sample, on easy data: {typical:.4g} ({result['typical_condition']}).")
    if result["latency"] is not None:
        say(f"Latency, in clocks: {result['latency']}.")
