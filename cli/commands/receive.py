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
def receive(
    file: Recording,
    modulation: Annotated[str, typer.Option(help="bpsk or fsk.")],
    baud: Annotated[str, typer.Option(metavar="N", help="Symbols a second, to within 2%.")],
    carrier: Annotated[
        str | None, typer.Option(metavar="HZ", help="Where to start looking. Default: anywhere.")
    ] = None,
    frame_bytes: Annotated[int, typer.Option(help="Bytes to print after each marker.")] = 223,
    differential: Annotated[
        bool, typer.Option("--differential", help="The bits were NRZ-M coded before the encoder.")
    ] = False,
    rate: Annotated[
        str | None, typer.Option(metavar="HZ", help="Samples a second, if the file does not say.")
    ] = None,
    format: RecordingFormat = None,
    input_channel: InputChannel = None,
    engine: OneEngine = None,
    port: Port = None,
    assignments: Set = None,
    config: Config = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Receive CCSDS frames from an off-air recording."""
    with progress_bar() as progress:
        result = flows.receive(
            file,
            settings_from(config, assignments),
            modulation=modulation,
            baud=baud,
            carrier=carrier,
            frame_bytes=frame_bytes,
            differential=differential,
            rate=rate,
            format=format,
            input_channel=input_channel,
            engine=engine,
            port=port,
            out=out,
            progress=progress,
        )
    show(result, as_json, _show)


def _show(result: Result) -> None:
    for frame in result["frames"]:
        carrier = "" if frame["carrier_hz"] is None else f", carrier {frame['carrier_hz']:.0f} Hz"
        errors = f"{frame['channel_errors']} of {frame['channel_bits']} channel bits corrected"
        say(f"Sample {frame['sample']}{carrier}, {errors}:\n{frame['hex']}")
    say(f"Frames: {len(result['frames'])}. Results: {result['folder']}")
    if not result["frames"]:
        other = "without" if result["differential"] else "with"
        say(f"Check --modulation, --baud and --frame-bytes, or try {other} --differential.")
