"""``python -m benchmarks [ROW ...]`` prints the rows and writes ``build/bench.json``."""

import contextlib
import importlib
import pkgutil
import sys
from pathlib import Path

from threadpoolctl import threadpool_limits

from rxcores.cli.display import say, table
from rxcores.flows.runs import stamped
from rxcores.model.errors import unknown_name
from rxcores.model.files.output import write_json

from .measure import MissingPeer, Row, best_rates


def measure(kernel: str, row: Row) -> dict[str, object]:
    say(f"Measuring {kernel}", stderr=True)
    works, note = [row.ours()], None
    try:
        works += [row.peer()] if row.peer else []
    except MissingPeer as cure:
        note = f"{row.peer_name} is missing: {cure}"
    with threadpool_limits(1), contextlib.ExitStack() as closing:
        for work in works:
            closing.callback(work.close)
        ours, peer, *_ = *best_rates(works, row.clock), None
    return {
        "kernel": kernel,
        "ours": ours,
        "peer": peer,
        "ratio": ours / peer if peer else None,
        "unit": row.unit,
        "target": row.target,
        "peer_name": row.peer_name,
        "note": note,
    }


def main(wanted: list[str]) -> None:
    rows: dict[str, Row] = {}
    for module in pkgutil.iter_modules([str(Path(__file__).parent)]):
        if module.name.startswith("bench_"):
            rows |= importlib.import_module(f"benchmarks.{module.name}").ROWS
    for name in set(wanted) - set(rows):
        sys.exit(str(unknown_name("row", name, rows)))
    results = [measure(name, rows[name]) for name in wanted or rows]
    write_json("build/bench.json", stamped({"rows": results}))
    table(
        ("Row", "Unit", "Peer", "Ours", "Peer's", "Ratio", "Target"),
        [
            [r["kernel"], r["unit"], r["note"] or r["peer_name"] or ""]
            + [f"{r[key]:.3g}" if r[key] else "" for key in ("ours", "peer", "ratio", "target")]
            for r in results
        ],
        words=3,
    )


if __name__ == "__main__":
    main(sys.argv[1:])
