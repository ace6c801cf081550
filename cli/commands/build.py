from typing import Annotated

import typer

from ... import flows
from ..app import Config, CoreOrChain, Json, Out, Plugins, Set, app, settings_from
from ..display import Result, progress_bar, say, show, table

_RESOURCES = {"luts": "LUTs", "ffs": "Flip-flops", "dsps": "DSPs", "brams": "Block RAMs"}


@app.command()
def build(
    core: CoreOrChain,
    board: Annotated[str, typer.Option(help="A board; see `rxcores list`.")],
    design: Annotated[
        str, typer.Option(help="stream (samples over the serial port) or selftest.")
    ] = "stream",
    bare: Annotated[
        bool, typer.Option("--bare", help="Measure the core alone between registers.")
    ] = False,
    clock: Annotated[
        float | None, typer.Option(metavar="MHZ", help="The core's clock, on a board with a PLL.")
    ] = None,
    flash: Annotated[
        bool, typer.Option("--flash", help="Load the bitstream with openFPGALoader.")
    ] = False,
    seed: Annotated[int, typer.Option(help="Seed of the placer.")] = 1,
    assignments: Set = None,
    config: Config = None,
    plugins: Plugins = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Build a bitstream, and report resources and Fmax."""
    with progress_bar() as progress:
        result = flows.build(
            core,
            settings_from(config, assignments),
            board=board,
            design=design,
            bare=bare,
            clock=clock,
            flash=flash,
            seed=seed,
            out=out,
            progress=progress,
        )
    show(result, as_json, _show)
    if flash and not as_json:
        say(f"Loaded onto {board}.")


def _show(result: Result) -> None:
    say(f"{result['core']} on {result['board']}, {result['design']} design")
    rows = [(label, result[key], result["available"][key]) for key, label in _RESOURCES.items()]
    if "logic_cells" in result:
        rows.append(("Logic cells", result["logic_cells"], result["available"]["luts"]))
    table(
        ("Resource", "Used", "Available", "Share"),
        [(label, used, there, f"{used / max(there, 1):.0%}") for label, used, there in rows],
    )
    if result["fmax_mhz"]:
        met = f", which meets the {result['clock_mhz']:g} MHz clock" if result["clock_mhz"] else ""
        say(f"Fmax: {result['fmax_mhz']:g} MHz{met}.")
    for note in result["notes"]:
        say(note)
    if result["bitstream"]:
        say(f"Bitstream: {result['bitstream']}")
    say(f"Results: {result['folder']}")
