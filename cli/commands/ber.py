from typing import Annotated

import typer

from ... import flows
from ..app import (
    Config,
    Ebn0,
    Errors,
    Jobs,
    Json,
    MaxBits,
    Out,
    Plugins,
    Port,
    Seed,
    Set,
    app,
    settings_from,
)
from ..display import progress_bar, show, show_curves


@app.command()
def ber(
    link: Annotated[str, typer.Argument(metavar="LINK", help="A link; see `rxcores list`.")],
    ebn0: Ebn0 = "0:10:2",
    engine: Annotated[
        str | None, typer.Option(help="Any of float,fixed,rtl,board. Default: float,fixed.")
    ] = None,
    errors: Errors = "100",
    max_bits: MaxBits = "1e7",
    seed: Seed = 1,
    jobs: Jobs = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on a Dask scheduler's workers.")
    ] = None,
    port: Port = None,
    assignments: Set = None,
    config: Config = None,
    plugins: Plugins = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Error-rate curves and the implementation loss."""
    with progress_bar() as progress:
        result = flows.ber(
            link,
            settings_from(config, assignments),
            ebn0=ebn0,
            engine=engine,
            errors=errors,
            max_bits=max_bits,
            seed=seed,
            jobs=jobs,
            scheduler=scheduler,
            port=port,
            out=out,
            progress=progress,
        )
    show(result, as_json, show_curves)
