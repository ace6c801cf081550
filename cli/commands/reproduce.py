from typing import Annotated

import typer

from ... import flows
from ..app import Jobs, Json, Out, Seed, app
from ..display import Result, progress_bar, say, show, table


@app.command()
def reproduce(
    source: Annotated[
        str | None,
        typer.Argument(metavar="[SOURCE]", help="Such as widely-linear. Default: every source."),
    ] = None,
    only: Annotated[
        str | None, typer.Option(metavar="KEYS", help="A comma list of claims to measure.")
    ] = None,
    seed: Seed = 1,
    jobs: Jobs = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Each published claim beside the measured value."""
    with progress_bar() as progress:
        result = flows.reproduce(
            source, only=only, seed=seed, jobs=jobs, out=out, progress=progress
        )
    show(result, as_json, _show_claims)


def _show_claims(result: Result) -> None:
    for source in dict.fromkeys(row["source"] for row in result["claims"]):
        rows = [row for row in result["claims"] if row["source"] == source]
        say(f"{source}: {sum(row['holds'] for row in rows)} of {len(rows)} claims hold")
        table(
            ("Claim", "Published", "Measured", "Tolerance", "Holds"),
            [
                (
                    f"{row['key']}: {row['claim']}",
                    *(row["published"], row["measured"], row["tolerance"]),
                    "yes" if row["holds"] else "NO",
                )
                for row in rows
            ],
            words=5,
        )
        for row in rows:
            if row["cause"]:
                say(f"{row['key']} does not hold. {row['cause']}\n")
    say(f"Report with figures: {result['report']}")
