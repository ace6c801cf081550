"""Measured figures are kept as JSON in this folder, and the manual's tables are made from them."""

from pathlib import Path
from typing import Any

import jinja2

from rxcores.flows.runs import FORMAT_VERSION, read_stored
from rxcores.model.files.output import write_json

HERE = Path(__file__).parent
DOCS = HERE.parent / "docs"


def read_rows(path: Path) -> dict[str, Any]:
    return read_stored(path)["rows"] if path.exists() else {}


def write_rows(path: Path, rows: dict[str, Any]) -> None:
    write_json(path, {"format_version": FORMAT_VERSION, "rows": rows})


def three_digits(value: float) -> str:
    """Rounded to three significant digits, and never with an exponent."""
    return f"{float(f'{value:.3g}'):,f}".rstrip("0").rstrip(".")


def filled(template: str, **context: Any) -> str:
    pages = jinja2.Environment(
        loader=jinja2.FileSystemLoader(HERE), trim_blocks=True, keep_trailing_newline=True
    )
    pages.filters["three_digits"] = three_digits
    return pages.get_template(f"{template}.md.jinja").render(**context)
