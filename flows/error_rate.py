"""``ber``: error-rate curves, and the implementation loss between engines."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from ..model.core import Engines
from ..model.errors import InputError
from ..model.files.output import write_csv
from ..model.files.text import FilePath
from ..model.link import Link
from ..model.montecarlo.counts import Counts
from ..model.montecarlo.curves import loss
from ..model.montecarlo.runner import PointCounts, StopRule, run_point
from ..model.montecarlo.sweep import checked_seed, parse_points
from ..model.version import source_version
from .engines import parse_engines
from .ledger import Ledger
from .plots import plot_ber
from .runs import Progress, Result, UserSettings, claim_folder, link_for, no_progress, save
from .workers import open_workers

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
    scheduler: str | None = None,
    port: str | None = None,
    out: FilePath | None = None,
    progress: Progress = no_progress,
) -> Result:
    """Simulate ``link`` at each Eb/N0 until ``errors`` frame errors or ``max_bits`` bits.

    ``engine`` defaults to float and fixed. Gives the points asked for. ``ber.json``, ``ber.csv``
    and ``ber.png`` hold all that the folder has counted, and a later call goes on from there.
    """
    chosen = link_for(link, settings)
    points, seed = parse_points(ebn0), checked_seed(seed)
    stop = StopRule.parse({"errors": errors, "max_bits": max_bits})
    default = [name for name in chosen.engines if name in ("float", "fixed")]
    engines = parse_engines(default if engine is None else engine, chosen.engines, link, port)
    progress(f"Starting {link}; a first run compiles its engines", None)
    with open_workers(scheduler, jobs, engines) as (executor, workers):
        folder, ledger = _open_result(link, chosen, engines, seed, out)
        counts = {}
        try:
            for point in points:

                def on_batch(so_far: PointCounts, point: float = point) -> None:
                    ledger.record(point, so_far)
                    share = (points.index(point) + stop.progress(so_far)) / len(points)
                    progress(f"{link} at {point:g} dB", share)

                start = ledger.resume(point, stop)
                counts[point] = run_point(
                    chosen, engines, point, stop, seed, executor, workers, on_batch, start
                )
        finally:
            ledger.save()
    run = {"link": link, "seed": seed}
    stored = write_curves(folder, "ber", run | curves_of(chosen, ledger.counts()))
    return stored if ledger.counts() == counts else stored | curves_of(chosen, counts)


def _open_result(
    name: str, link: Link, engines: list[Engines], seed: int, out: FilePath | None
) -> tuple[Path, Ledger]:
    """The run's folder, and the counts in it. Points and stop rule may differ from last time."""
    kinds = sorted(each.kind for each in engines)
    identity = {"settings": link.identity(), "seed": seed, "engines": kinds}
    folder = claim_folder("ber", name, identity, out)
    ledger = Ledger(folder / "counts.json", link, engines)
    if ledger.can_continue(seed):
        return folder, ledger
    if out is not None:
        raise InputError(
            f"{folder} holds counts from rxcores {ledger.source_versions[-1]}, which this version"
            " does not reproduce. Choose another --out; `rxcores plot` still reads the old one."
        )
    folder = claim_folder("ber", name, identity | {"source_version": source_version()}, None)
    return folder, Ledger(folder / "counts.json", link, engines)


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
