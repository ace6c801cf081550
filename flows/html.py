"""Self-contained HTML reports. Everything put into a template is escaped."""

import base64
from pathlib import Path

import jinja2

from ..model.files.output import write_text
from ..model.files.text import FilePath
from ..model.montecarlo.wording import loss_in_words
from ..model.version import source_version


def _embed(png: FilePath) -> str:
    return "data:image/png;base64," + base64.b64encode(Path(png).read_bytes()).decode()


def write_page(template: str, path: FilePath, **context: object) -> None:
    """Fill ``templates/TEMPLATE``. In it, ``<img src="{{ png | embed }}">`` inlines a file."""
    pages = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters |= {"embed": _embed, "loss_in_words": loss_in_words}
    write_text(path, pages.get_template(template).render(version=source_version(), **context))
