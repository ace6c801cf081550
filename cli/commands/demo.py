from typing import Annotated

import typer

from ... import flows
from ...model.errors import CheckFailed
from ..app import Config, Json, Out, Seed, Set, app, settings_from
from ..display import Result, progress_bar, say, show, show_curves


@app.command()
def demo(
    board: Annotated[str, typer.Option(help="A board; see `rxcores list`.")] = "icebreaker",
    seed: Seed = 1,
    assignments: Set = None,
    config: Config = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """The whole flow on the equalizer, ending in one HTML report."""
    with progress_bar() as progress:
        settings = settings_from(config, assignments)
        result = flows.demo(settings, board=board, seed=seed, out=out, progress=progress)
    show(result, as_json, _show)
    if result["sim"]["mismatches"] or not result["rtl_counts_equal"]:
        raise CheckFailed(f"The RTL differs from the model; see {result['report']}.")


def _show(result: Result) -> None:
    simulated, built = result["sim"], result["build"]
    show_curves(result["ber"])
    carrier = result["carrier"]
    say(
        f"With the carrier {carrier['offset']:g} radians a symbol off, the BER is"
        f" {carrier['untracked_ber']:.2g}; with track_carrier=true, {carrier['tracked_ber']:.2g}."
    )
    say(f"Simulation: {simulated['samples']} samples, {simulated['mismatches']} mismatches.")
    say(f"Build for {built['board']}: {built['luts']} LUTs, {built['dsps']} DSPs.")
    say(f"Bitstream: {built['bitstream'] or ' '.join(built['notes'])}")
    slower = " The tools are compiled now, so later runs are quicker." * result["first_run"]
    say(f"It took {result['seconds']:.0f} s.{slower}")
    say(f"Report: {result['report']}")
