"""The benchmarks' rows, their stored figures in ``speed.json``, and the page made from those."""

import contextlib
import importlib
import os
import pkgutil
import platform
import re
from pathlib import Path
from typing import Any

from .measure import Row
from .pages import DOCS, HERE, filled, read_rows, rewrite, write_rows

FIGURES, PAGE = HERE / "speed.json", DOCS / "speed.md"
BATCH_ALONE = "It times what `ber` does for each batch, without its start-up, files and plot."

Figures = dict[str, Any]


def rows() -> dict[str, Row]:
    found: dict[str, Row] = {}
    for module in pkgutil.iter_modules([str(HERE)]):
        if module.name.startswith("bench_"):
            found |= importlib.import_module(f"benchmarks.{module.name}").ROWS
    return found


def machine() -> str:
    """The processor, with its widest x86 vectors where Linux tells them."""
    name, vectors = platform.processor() or platform.machine(), ""
    with contextlib.suppress(OSError):
        described = Path("/proc/cpuinfo").read_text()
        if model := re.search(r"^model name\s*: (.*)", described, re.M):
            name = model[1]
        for flag, label in (("avx2", "AVX2"), ("avx512bw", "AVX-512")):
            if flag in described.split():
                vectors = f" with {label}"
    return f"{os.cpu_count()} cores of {name}{vectors}"


def page(figures: dict[str, Figures]) -> str:
    machines = sorted({each["machine"] for each in figures.values()})
    return filled("speed", rows=rows(), figures=figures, machines=machines, batch_alone=BATCH_ALONE)


def publish(results: list[Figures]) -> None:
    known = read_rows(FIGURES)
    for result in results:
        rates = {side: result[side] and float(f"{result[side]:.4g}") for side in ("ours", "peer")}
        known[result["kernel"]] = rates | {"machine": machine()}
    figures = {name: known[name] for name in rows() if name in known}
    write_rows(FIGURES, figures)
    rewrite(PAGE, page(figures))
