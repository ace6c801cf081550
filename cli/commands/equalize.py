from pathlib import Path
from typing import Annotated

import typer

from ... import flows
from ..app import (
    Config,
    InputChannel,
    Json,
    OneEngine,
    Out,
    Port,
    Recording,
    RecordingFormat,
    Set,
    app,
    settings_from,
)
from ..display import Result, progress_bar, say, show


@app.command()
def equalize(
    file: Recording,
    output: Annotated[
        Path, typer.Option("--output", "-o", help="Soft symbols: .npy, .f32, .txt or SigMF.")
    ],
    training: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Known symbols as text: ±1, ±3, ...")
    ] = None,
    training_at: Annotated[int, typer.Option(help="The symbol at which they start.")] = 0,
    blind: Annotated[bool, typer.Option("--blind", help="Equalize with no known symbols.")] = False,
    format: RecordingFormat = None,
    input_channel: InputChannel = None,
    offset: Annotated[int, typer.Option(help="The sample at which symbol 0 lies.")] = 0,
    decimate: Annotated[int, typer.Option(help="Samples a symbol in the recording.")] = 1,
    derotate: Annotated[
        bool, typer.Option("--derotate", help="Undo the quarter turns of OQAM, MSK or GMSK.")
    ] = False,
    engine: OneEngine = None,
    port: Port = None,
    assignments: Set = None,
    config: Config = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Equalize a recording to one soft symbol for each input symbol."""
    with progress_bar() as progress:
        result = flows.equalize(
            file,
            output,
            settings_from(config, assignments),
            training=training,
            training_at=training_at,
            blind=blind,
            format=format,
            input_channel=input_channel,
            offset=offset,
            decimate=decimate,
            derotate=derotate,
            engine=engine,
            port=port,
            out=out,
            progress=progress,
        )
    show(result, as_json, _show)


def _show(result: Result) -> None:
    say(f"{result['symbols']} soft symbols are in {result['output']}.")
    if result["training"] is None:
        say(
            f"Locked on {result['locked_share']:.0%} of them, with a modulation error ratio of"
            f" {result['mer_db']:.1f} dB over all. Their sign may be inverted."
        )
    else:
        say(
            f"MSE on the training: {result['training_mse_db']:.1f} dB,"
            f" after {result['replays']} passes over it, at delay {result['delay']}."
        )
    say(f"Plot and JSON: {result['folder']}")
