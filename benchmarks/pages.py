"""Measured figures are kept as JSON in this folder, and the manual's tables are made from them."""

import json
from pathlib import Path
from typing import Any

import jinja2

from rxcores.flows.runs import FORMAT_VERSION, read_stored
from rxcores.model.files.output import replacing

HERE = Path(__file__).parent
DOCS = HERE.parent / "docs"


def read_rows(path: Path) -> dict[str, Any]:
    return read_stored(path)["rows"] if path.exists() else {}


def write_rows(path: Path, rows: dict[str, Any]) -> None:
    content = {"format_version": FORMAT_VERSION, "rows": rows}
    rewrite(path, json.dumps(content, indent=2, allow_nan=False) + "\n")


def rewrite(path: Path, text: str) -> None:
    """Git keeps the earlier versions of these files, so none is set aside."""
    with replacing(path, ours=True) as temporary:
        temporary.write_text(text, encoding="utf-8")


def three_digits(value: float) -> str:
    """Rounded to three significant digits, and never with an exponent."""
    return f"{float(f'{value:.3g}'):,f}".rstrip("0").rstrip(".")


def filled(template: str, **context: Any) -> str:
    pages = jinja2.Environment(
        loader=jinja2.FileSystemLoader(HERE), trim_blocks=True, keep_trailing_newline=True
    )
    pages.filters["three_digits"] = three_digits
    return pages.get_template(f"{template}.md.jinja").render(**context)
