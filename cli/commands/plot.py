from pathlib import Path
from typing import Annotated

import typer

from ... import flows
from ..app import Json, app
from ..display import say, show


@app.command()
def plot(
    results: Annotated[
        list[Path], typer.Argument(metavar="RESULT...", help="Folders that `ber` wrote.")
    ],
    output: Annotated[Path, typer.Option("--output", "-o", help="A .png, .svg or .pdf file.")],
    labels: Annotated[
        list[str] | None, typer.Option("--label", help="One for each result, in order.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Plot several error-rate results together."""
    result = flows.plot(results, output, labels=labels)
    show(result, as_json, lambda result: say(f"Plot: {result['output']}"))
