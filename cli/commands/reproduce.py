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
    for source, counts in result["counts"].items():
        rows = [row for row in result["claims"] if row["source"] == source]
        if claims := [row for row in rows if not row["extension"]]:
            say(f"{source}: {_tally(counts['claims'], 'claims')}")
            _show_rows(claims, "Published")
        if extensions := [row for row in rows if row["extension"]]:
            say(f"{source}, not in the source: {_tally(counts['extensions'], 'extensions')}")
            _show_rows(extensions, "Our reference")
    say(f"Report with figures: {result['report']}")


def _tally(counts: dict[str, int], noun: str) -> str:
    others = [f"{n} {verdict}" for verdict, n in counts.items() if n and verdict != "holds"]
    return "; ".join([f"{counts['holds']} of {sum(counts.values())} {noun} hold", *others])


def _show_rows(rows: list[Result], reference: str) -> None:
    table(
        ("Claim", reference, "Measured", "Tolerance", "Verdict"),
        [
            (
                f"{row['key']}: {row['claim']}",
                *(row["published"], row["measured"], row["tolerance"], row["verdict"]),
            )
            for row in rows
        ],
        words=5,
    )
    for row in rows:
        if row["cause"]:
            say(f"{row['key']}: {row['verdict']}. {row['cause']}\n")
