from typing import Annotated

import typer

from ... import flows
from ...model.montecarlo.wording import loss_in_words
from ..app import Config, CoreName, Jobs, Json, Out, Plugins, Seed, Set, app, settings_from
from ..display import Result, progress_bar, say, show, table


@app.command()
def tune(
    core: CoreName,
    max_loss: Annotated[float, typer.Option(metavar="DB", help="The loss allowed against float.")],
    ebn0: Annotated[
        float | None, typer.Option(help="Eb/N0 in dB. Default: where the BER is 1e-3.")
    ] = None,
    errors: Annotated[str, typer.Option(metavar="N", help="Frame errors a measurement.")] = "3000",
    max_bits: Annotated[str, typer.Option(metavar="N", help="Most bits a measurement.")] = "2e7",
    board: Annotated[str | None, typer.Option(help="Also build the best few for it.")] = None,
    seed: Seed = 1,
    jobs: Jobs = None,
    assignments: Set = None,
    config: Config = None,
    plugins: Plugins = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Find the narrowest words that hold a loss."""
    with progress_bar() as progress:
        result = flows.tune(
            core,
            settings_from(config, assignments),
            max_loss=max_loss,
            ebn0=ebn0,
            errors=errors,
            max_bits=max_bits,
            board=board,
            seed=seed,
            jobs=jobs,
            out=out,
            progress=progress,
        )
    show(result, as_json, _show)


def _show(result: Result) -> None:
    def decibels(loss: float | None) -> str:
        return "not allowed" if loss is None else f"{loss:z.2f}"

    table(
        ("Word", "Was", "Chosen", "Loss with one bit less, dB"),
        [
            (name, word["start"], word["bits"], decibels(word["one_bit_less_db"]))
            for name, word in result["words"].items()
        ],
    )
    if result["builds"]:
        keys = ("luts", "ffs", "dsps", "brams", "fmax_mhz")
        table(
            ("Bits", "Loss, dB", "LUTs", "Flip-flops", "DSPs", "Block RAMs", "Fmax, MHz"),
            [
                (
                    list(row["widths"].values()),
                    decibels(row["loss_db"]),
                    *(row[k] or "" for k in keys),
                )
                for row in result["builds"]
            ],
        )
    say(
        f"Loss on a fresh seed: {loss_in_words(result['loss_db'], result['loss_interval_db'])},"
        f" at {result['ebn0_db']:g} dB (float BER {result['float_ber']:.1e})."
    )
    say(f"Use it with --config {result['config']}")
    say(f"Plot and JSON: {result['folder']}")
