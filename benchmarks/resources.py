"""``python -m benchmarks.resources [NAME ...]`` measures rows and writes ``docs/resources.md``.

A name is a core, a board, or one of the tables ``bare``, ``selftest`` and ``virtex-4``; names of
different kinds narrow each other. Rows that are not named keep their figures from
``resources.json``, and ``--missing`` measures only rows that have none. Builds come from the cache.
"""

import argparse
import functools
import importlib.metadata
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jinja2

from rxcores.boards import toolflow
from rxcores.boards.assembly import bare_top, implement, serial_top
from rxcores.boards.families.family import Resource
from rxcores.boards.registry import BOARDS
from rxcores.cli.app import settings_from
from rxcores.cli.display import say
from rxcores.flows.runs import FORMAT_VERSION, params_for, read_stored
from rxcores.model import catalogue
from rxcores.model.core import CoreParams
from rxcores.model.errors import unknown_name
from rxcores.model.files.output import write_json, write_text
from rxcores.sim.bench import FULL_RATE, run_bench, standard_cases

HERE = Path(__file__).parent
FIGURES, PAGE = HERE / "resources.json", HERE.parent / "docs" / "resources.md"

ECP5, ICE40, BOTH = ("ulx3s",), ("icebreaker",), ("ulx3s", "icebreaker")
# Besides every core's defaults on every board: (core, settings, boards).
FURTHER = [
    ("wl-lms", "taps=4 form=sequential", BOTH),
    ("wl-lms", "taps=4 form=semi-parallel", BOTH),
    ("wl-lms", "taps=4 form=parallel", ECP5),
    ("fepll", "form=parallel", ECP5),
    ("turbo", "lanes=4", ECP5),
    ("viterbi", "form=semi-parallel", ICE40),
    ("alamouti", "modulation=qpsk", ECP5),
    ("alamouti", "modulation=64qam", ECP5),
]
SELFTESTS = [
    *((core, "", "ulx3s") for core in ("alamouti", "fepll", "viterbi", "wl-lms")),
    ("viterbi", "form=semi-parallel", "icebreaker"),
    ("wl-lms", "", "icebreaker"),
]
# F. J. A. de Aquino (2008), 4 complex taps on an xc4vsx35: LUT4s, flip-flops, multipliers, RAMs.
THESIS = {
    "taps=4 form=sequential": (1235, 882, 16, 2),
    "taps=4 form=semi-parallel": (875, 594, 10, 4),
    "taps=4 form=parallel": (6687, 6918, 16, 0),
}
_VIRTEX4 = {
    "luts": Resource("LUT4s", {"LUT": 1, "INV": 1, "SRL": 1, "RAM16X1S": 1, "RAM16X1D": 2}),
    "ffs": Resource("flip-flops", {"FD": 1}),
    "dsps": Resource("multipliers", {"DSP48": 1}),
    "brams": Resource("block RAMs", {"RAMB16": 1}),
}


@dataclass(frozen=True)
class Row:
    table: str
    core: str
    settings: str
    board: str

    @property
    def key(self) -> str:
        return " ".join(filter(None, (self.table, self.board, self.core, self.settings)))


def rows() -> Iterator[Row]:
    for core in catalogue.having("rtl"):
        yield from (Row("bare", core, "", board) for board in sorted(BOARDS, reverse=True))
        for name, settings, boards in FURTHER:
            yield from (Row("bare", core, settings, board) for board in boards if name == core)
    yield from (Row("selftest", *each) for each in SELFTESTS)
    yield from (Row("virtex-4", "wl-lms", settings, "") for settings in THESIS)


def chosen(names: list[str]) -> list[Row]:
    everything = list(rows())
    kinds = {
        kind: {getattr(row, kind) for row in everything} for kind in ("table", "core", "board")
    }
    known = sorted(set().union(*kinds.values()) - {""})
    for name in set(names) - set(known):
        raise SystemExit(str(unknown_name("name", name, known)))
    wanted = {kind: values & set(names) or values for kind, values in kinds.items()}
    return [row for row in everything if all(getattr(row, k) in v for k, v in wanted.items())]


@functools.cache
def clocks_per_result(params: CoreParams) -> float | None:
    """As ``rxcores sim`` reports it."""
    case = standard_cases(params, 1000, 1)[FULL_RATE]
    return run_bench(params, {FULL_RATE: case})[0].clocks_per_sample


def measure(row: Row) -> dict[str, Any]:
    params = params_for(row.core, settings_from(None, row.settings.split()))
    if row.table == "virtex-4":
        netlist = toolflow.synthesize(
            bare_top(params).verilog, "synth_xilinx -family xc4v -flatten"
        )
        return toolflow.count_cells(netlist, _VIRTEX4)
    board = BOARDS[row.board]
    top = bare_top(params) if row.table == "bare" else serial_top("selftest", params, board)
    try:
        built = implement(top, board)
    except toolflow.DoesNotFit as error:
        return {"short": [f"{each.used} {each.label}" for each in error.shortages]}
    figures = built.used | {"fmax_mhz": built.fmax_mhz and round(built.fmax_mhz, 2)}
    if row.table == "bare":
        return figures | {"clocks": clocks_per_result(params)}
    return figures | {"clock_mhz": top.clock_mhz}


def stored_figures() -> dict[str, Any]:
    return read_stored(FIGURES)["rows"] if FIGURES.exists() else {}


def page(figures: dict[str, Any]) -> str:
    pages = jinja2.Environment(
        loader=jinja2.FileSystemLoader(HERE), trim_blocks=True, keep_trailing_newline=True
    )
    tables = {
        table: [(row, figures.get(row.key)) for row in rows() if row.table == table]
        for table in ("bare", "selftest", "virtex-4")
    }
    return pages.get_template("resources.md.jinja").render(
        tables=tables,
        thesis=THESIS,
        version=lambda tool: ".".join(importlib.metadata.version(tool).split(".")[:2]),
    )


def publish(measured: dict[str, Any]) -> None:
    known = stored_figures() | measured
    figures = {row.key: known[row.key] for row in rows() if row.key in known}
    write_json(FIGURES, {"format_version": FORMAT_VERSION, "rows": figures})
    write_text(PAGE, page(figures))


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.resources", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME")
    parser.add_argument("--missing", action="store_true")
    arguments = parser.parse_args()
    for row in chosen(arguments.names):
        if not (arguments.missing and row.key in stored_figures()):
            say(f"Measuring {row.key}", stderr=True)
            publish({row.key: measure(row)})  # row by row, so that an interruption loses one
    publish({})


if __name__ == "__main__":
    main()
