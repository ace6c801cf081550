from pathlib import Path
from typing import Annotated

import typer

from ... import flows
from ..app import (
    Carrier,
    Config,
    InputChannel,
    Json,
    OneEngine,
    Out,
    Port,
    Rate,
    Recording,
    RecordingFormat,
    Set,
    app,
    settings_from,
)
from ..display import Result, progress_bar, say, show

Modulation = Annotated[str, typer.Option(help="bpsk, qpsk or fsk.")]
_BAUD = "Symbols a second, to within 2%; for the core, 0.5%."


@app.command()
def demodulate(
    file: Recording,
    modulation: Modulation,
    baud: Annotated[str, typer.Option(metavar="N", help=_BAUD)],
    output: Annotated[
        Path,
        typer.Option("--output", "-o", metavar="OUT", help=".npy, .f32, .cf32, .txt or .sigmf."),
    ],
    carrier: Carrier = None,
    front_end: Annotated[
        str | None,
        typer.Option(help="offline or core. Default: offline, or with --engine or --set, core."),
    ] = None,
    rate: Rate = None,
    format: RecordingFormat = None,
    input_channel: InputChannel = None,
    engine: OneEngine = None,
    port: Port = None,
    assignments: Set = None,
    config: Config = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Demodulate an off-air recording to soft symbols."""
    with progress_bar() as progress:
        result = flows.demodulate(
            file,
            output,
            settings_from(config, assignments),
            modulation=modulation,
            baud=baud,
            carrier=carrier,
            front_end=front_end,
            rate=rate,
            format=format,
            input_channel=input_channel,
            engine=engine,
            port=port,
            out=out,
            progress=progress,
        )
    show(result, as_json, _show_symbols)


@app.command()
def receive(
    file: Recording,
    modulation: Modulation,
    baud: Annotated[str | None, typer.Option(metavar="N", help=_BAUD)] = None,
    symbols: Annotated[
        bool, typer.Option("--symbols", help="The file holds soft symbols. In place of --baud.")
    ] = False,
    carrier: Carrier = None,
    front_end: Annotated[
        str, typer.Option(help="offline, or core: the receiver as it runs on an FPGA.")
    ] = "offline",
    equalize: Annotated[
        bool, typer.Option("--equalize", help="Put a blind equalizer behind the front end.")
    ] = False,
    framing: Annotated[str, typer.Option(help="ccsds or ax25.")] = "ccsds",
    frame_bytes: Annotated[
        int | None,
        typer.Option(help="Bytes after each marker, without parity. Default: 223 a word."),
    ] = None,
    differential: Annotated[
        bool, typer.Option("--differential", help="The bits were NRZ-M coded before the encoder.")
    ] = False,
    marker: Annotated[
        str | None, typer.Option(metavar="HEX", help="Before each frame. Default: 1ACFFC1D.")
    ] = None,
    randomizer: Annotated[
        str | None, typer.Option(help="short, long or none. Default: short.")
    ] = None,
    reed_solomon: Annotated[
        str | None,
        typer.Option(metavar="BASIS", help="Correct and check frames: conventional or dual."),
    ] = None,
    interleave: Annotated[
        int | None, typer.Option(metavar="N", help="Reed-Solomon words in a frame. Default: 1.")
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE.kiss", help="Write the good frames."),
    ] = None,
    rate: Rate = None,
    format: RecordingFormat = None,
    input_channel: InputChannel = None,
    engine: OneEngine = None,
    port: Port = None,
    assignments: Set = None,
    config: Config = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Receive CCSDS or AX.25 frames from an off-air recording."""
    with progress_bar() as progress:
        result = flows.receive(
            file,
            settings_from(config, assignments),
            modulation=modulation,
            baud=baud,
            symbols=symbols,
            carrier=carrier,
            front_end=front_end,
            equalize=equalize,
            framing=framing,
            frame_bytes=frame_bytes,
            differential=differential,
            marker=marker,
            randomizer=randomizer,
            reed_solomon=reed_solomon,
            interleave=interleave,
            output=output,
            rate=rate,
            format=format,
            input_channel=input_channel,
            engine=engine,
            port=port,
            out=out,
            progress=progress,
        )
    show(result, as_json, _show_frames)


def _show_symbols(result: Result) -> None:
    say(f"Wrote {result['symbols']} soft symbols to {result['output']}.")
    if result["signal_share"]:
        carrier = "" if result["carrier_hz"] is None else f" carrier {result['carrier_hz']:.0f} Hz,"
        baud = result["baud"] / (1 + result["clock_error"])
        say(
            f"A signal in {result['signal_share']:.0%} of them:{carrier} {baud:.6g} baud,"
            f" MER {result['mer_db']:.1f} dB."
        )
    say(f"Plot and results: {result['folder']}")


def _show_frames(result: Result) -> None:
    frames = result["frames"]
    for frame in frames:
        say(f"{', '.join(_about(frame))}:\n{frame['hex']}")
    verdicts = [frame["valid"] for frame in frames]
    valid = f", of which {verdicts.count(True)} valid" if frames and None not in verdicts else ""
    say(f"Frames: {len(frames)}{valid}. Results: {result['folder']}")
    if result["found_nothing"]:
        say(result["found_nothing"]["advice"])


def _about(frame: Result) -> list[str]:
    facts = [f"Sample {frame['sample']}"]
    if frame["carrier_hz"] is not None:
        facts.append(f"carrier {frame['carrier_hz']:.0f} Hz")
    if frame.get("channel_errors") is not None:
        facts.append(f"{frame['channel_errors']} of {frame['channel_bits']} channel bits corrected")
    if frame.get("corrected"):
        facts.append(f"{frame['corrected']} bytes corrected")
    return [*facts, {True: "valid", False: "NOT VALID", None: "unchecked"}[frame["valid"]]]
