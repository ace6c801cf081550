from typing import Annotated

import typer

from ... import flows
from ..app import Config, CoreName, Json, Out, Seed, Set, app, settings_from
from ..display import Result, progress_bar, say, show, table


@app.command()
def build(
    core: CoreName,
    board: Annotated[str, typer.Option(help="A board; see `rxcores list`.")],
    bare: Annotated[
        bool, typer.Option("--bare", help="Measure the core alone between registers.")
    ] = False,
    seed: Seed = 1,
    assignments: Set = None,
    config: Config = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Build a bitstream, and report resources and Fmax."""
    with progress_bar() as progress:
        settings = settings_from(config, assignments)
        result = flows.build(
            core, settings, board=board, bare=bare, seed=seed, out=out, progress=progress
        )
    show(result, as_json, _show)


def _show(result: Result) -> None:
    keys = ("luts", "ffs", "dsps", "brams", "fmax_mhz")
    table(keys, [[result[key] for key in keys]], words=0)
    say(f"Results: {result['folder']}")
