"""``ber``: error-rate curves, and the implementation loss between engines."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from ..model.files.output import write_csv
from ..model.files.text import FilePath
from ..model.link import Link
from ..model.montecarlo.counts import Counts
from ..model.montecarlo.curves import loss
from ..model.montecarlo.runner import PointCounts, StopRule
from ..model.montecarlo.sweep import checked_seed, parse_points, sweep, worker_count
from .engines import parse_engines
from .plots import plot_ber
from .runs import Progress, Result, UserSettings, claim_folder, link_for, no_progress, save

_COLUMNS = (
    *("ebn0_db", "bits", "bit_errors", "frames", "frame_errors"),
    *("ber", "fer", "ber_low", "ber_high", "upper_bound"),
)
_BOUND_POINTS = 41


def ber(
    link: str,
    settings: UserSettings = None,
    *,
    ebn0: str | float | Iterable[float] = "0:10:2",
    engine: str | Sequence[str] | None = None,
    errors: int | str = 100,
    max_bits: float | str = 1e7,
    seed: int = 1,
    jobs: int | None = None,
    port: str | None = None,
    out: FilePath | None = None,
    progress: Progress = no_progress,
) -> Result:
    """Simulate ``link`` at each Eb/N0 until ``errors`` frame errors or ``max_bits`` bits.

    ``engine`` defaults to float and fixed. Writes ``ber.json``, ``ber.csv`` and ``ber.png``.
    """
    chosen = link_for(link, settings)
    points, seed, jobs = parse_points(ebn0), checked_seed(seed), worker_count(jobs)
    stop = StopRule.parse({"errors": errors, "max_bits": max_bits})
    default = [name for name in chosen.engines if name in ("float", "fixed")]
    engines = parse_engines(default if engine is None else engine, chosen.engines, link, port)
    if any(each.kind == "board" for each in engines):
        jobs = 1  # there is one chip
    identity = {
        "settings": chosen.identity(),
        "seed": seed,
        "engines": [each.kind for each in engines],
        "ebn0": points,
        "stop": stop.as_dict(),
    }

    def report(ebn0_db: float, counts: PointCounts) -> None:
        share = (points.index(ebn0_db) + stop.progress(counts)) / len(points)
        progress(f"{link} at {ebn0_db:g} dB", share)

    folder = claim_folder("ber", link, identity, out)
    progress(f"Starting {link}; a first run compiles its engines", None)
    counts = sweep(chosen, engines, points, stop, seed, jobs, report)
    return write_curves(folder, "ber", {"link": link, "seed": seed} | curves_of(chosen, counts))


def curves_of(link: Link, counts: dict[float, PointCounts]) -> Result:
    """Counts as curves with intervals, beside theory, with each engine's loss against float."""
    kinds = list(next(iter(counts.values())))
    rates = {kind: {x: point[kind].ber for x, point in counts.items()} for kind in kinds}
    losses = {
        kind: found
        for kind in kinds
        if kind != "float" and (found := loss(rates.get("float", {}), rates[kind]))
    }
    grid = np.unique([*np.linspace(min(counts), max(counts), _BOUND_POINTS).round(6), *counts])
    bound = [{"ebn0_db": x, "ber": y} for x in grid.tolist() if (y := link.bound(x)) is not None]
    return {
        "settings": link.as_dict(),
        "curves": [
            {"engine": kind, "points": [_point(link, x, at[kind]) for x, at in counts.items()]}
            for kind in kinds
        ],
        "loss_db": {kind: decibels for kind, (decibels, _) in losses.items()},
        "loss_at_ber": {kind: rate for kind, (_, rate) in losses.items()},
        "bound": {"name": link.bound_name, "points": bound} if bound else None,
    }


def _point(link: Link, ebn0_db: float, counts: Counts) -> Result:
    low, high = counts.ber_interval(link.burst_bits)
    tallies: Result = dict(counts.tallies)
    if "unlocked_runs" in tallies:
        tallies["unlocked_share"] = tallies["unlocked_runs"] / tallies["runs"]
    return {
        "ebn0_db": ebn0_db,
        **{name: getattr(counts, name) for name in _COLUMNS[1:7]},
        "ber_low": low,
        "ber_high": high,
        "upper_bound": not counts.bit_errors,
        **tallies,
    }


def write_curves(folder: Path, command: str, result: Result) -> Result:
    rows = [{"engine": c["engine"]} | point for c in result["curves"] for point in c["points"]]
    header = list(dict.fromkeys(key for row in rows for key in row))
    write_csv(folder / f"{command}.csv", header, [[row.get(k, "") for k in header] for row in rows])
    plot_ber(result, folder / f"{command}.png")
    return save(folder, command, result)
