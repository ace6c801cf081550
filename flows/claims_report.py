"""``reproduce``: each published claim beside the measured value."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path

from ..model.errors import unknown_name
from ..model.files.text import FilePath
from ..model.montecarlo.points import checked_seed
from .claims import source_named, source_names
from .claims.claim import Claim, Finding, Plot, Source
from .claims.lab import Lab
from .claims.verdicts import Verdict
from .html import write_page
from .plots import new_figure, save_figure
from .runs import Progress, Result, claim_folder, no_progress, save
from .workers.local import local_workers, worker_count

Chosen = list[tuple[str, Claim]]  # each with the name of its source


def reproduce(
    source: str | None = None,
    *,
    only: str | Sequence[str] | None = None,
    seed: int = 1,
    jobs: int | None = None,
    out: FilePath | None = None,
    progress: Progress = no_progress,
) -> Result:
    """Measure the claims of ``source``, or of every source, or those whose keys are in ``only``.

    Writes ``reproduce.json``, ``reproduce.html`` and the figures. A claim that does not hold is a
    finding, and raises nothing.
    """
    sources = {
        name: source_named(name) for name in (source_names() if source is None else [source])
    }
    chosen = _choose(sources, only)
    seed, workers = checked_seed(seed), worker_count(jobs)
    identity = {"seed": seed, "only": None if only is None else [c.key for _, c in chosen]}
    folder = claim_folder("reproduce", "all" if source is None else source, identity, out)
    with local_workers(workers) as pool:
        lab = Lab(seed, pool, workers)
        findings = _measure(chosen, lab, workers, progress)
        progress("Drawing the figures", None)
        plots = {_figure_name(name, claim): claim.plot for name, claim in chosen if claim.plot}
        for name, plot in plots.items():
            _draw(plot, lab, folder / str(name))
    rows = [_row(*each, finding) for each, finding in zip(chosen, findings, strict=True)]
    counts = _counts(rows)
    report = folder / "reproduce.html"
    used = {name: sources[name] for name, _ in chosen}
    write_page(
        "reproduce.html.jinja",
        report,
        sources=used,
        rows=rows,
        counts=counts,
        plots=plots,
        folder=folder,
        seed=seed,
    )
    result = {"seed": seed, "claims": rows, "counts": counts, "report": str(report)}
    return save(folder, "reproduce", result)


def _choose(sources: dict[str, Source], only: str | Sequence[str] | None) -> Chosen:
    every = [(name, claim) for name, source in sources.items() for claim in source.claims]
    if only is None:
        return every
    keys = [key.strip() for key in (only.split(",") if isinstance(only, str) else only)]
    known = dict.fromkeys(claim.key for _, claim in every)
    for key in keys or [""]:
        if key not in known:
            raise unknown_name("claim", key, known)
    return [(name, claim) for name, claim in every if claim.key in keys]


def _measure(chosen: Chosen, lab: Lab, workers: int, progress: Progress) -> list[Finding]:
    """Claims have threads of their own: on the lab's they would block their own work."""
    threads = ThreadPoolExecutor(workers)
    try:
        running = {threads.submit(claim.measure, lab): (name, claim) for name, claim in chosen}
        progress(f"Measuring {len(running)} claims; a first run compiles its engines", 0)
        for done, future in enumerate(as_completed(running), 1):
            future.result()
            name, claim = running[future]
            progress(f"Measured {name} {claim.key}", done / len(running))
        return [future.result() for future in running]
    finally:
        # On an error or an interrupt the lab's workers stop next, which ends the running claims.
        threads.shutdown(wait=False, cancel_futures=True)


def _figure_name(source: str, claim: Claim) -> str | None:
    return claim.plot and f"{source}-{claim.plot.key}.png"


def _draw(plot: Plot, lab: Lab, path: Path) -> None:
    size = (7, 4.4) if plot.columns == 1 else (10, 4)
    figure, axes = new_figure(columns=plot.columns, size=size)
    plot.draw(lab, axes)
    save_figure(figure, path)


def _row(source: str, claim: Claim, finding: Finding) -> Result:
    verdict, cause = claim.verdict_on(finding)
    return {
        "source": source,
        "key": claim.key,
        "claim": claim.claim,
        "published": claim.published,
        "measured": finding.measured,
        "tolerance": claim.tolerance,
        "verdict": verdict.value,
        "holds": verdict is Verdict.HOLDS,
        "cause": cause,
        "extension": claim.extension,
        "figure": _figure_name(source, claim),
    }


def _counts(rows: list[Result]) -> Result:
    """By source, how many of its own claims, and how many of our extensions, have each verdict."""
    counts = {
        row["source"]: {
            group: {verdict.value: 0 for verdict in Verdict} for group in ("claims", "extensions")
        }
        for row in rows
    }
    for row in rows:
        counts[row["source"]]["extensions" if row["extension"] else "claims"][row["verdict"]] += 1
    return counts
