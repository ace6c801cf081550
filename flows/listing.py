"""``list``: what there is, and what can be set."""

from ..boards.registry import BOARDS
from ..model import catalogue
from ..model.catalogue import plugins
from ..model.channels.dispersive import CHANNELS
from ..model.errors import unknown_name
from ..model.ports import Layout
from .runs import Result


def describe(name: str | None = None) -> Result:
    """Cores, links, boards and channels; for a ``name``, its settings, defaults and ranges."""
    if name not in catalogue.built_in():
        plugins.load_installed()
    entries = catalogue.entries()
    if name is None:
        return {
            "cores": {n: entry.summary for n, entry in catalogue.having("params").items()},
            "links": {n: entry.summary for n, entry in catalogue.having("link").items()},
            "boards": {n: board.summary for n, board in BOARDS.items()},
            "channels": {n: _taps(n) for n in CHANNELS},
        }
    if name in BOARDS:
        return {"name": name, "summary": BOARDS[name].summary}
    if name in CHANNELS:
        return {"name": name, "summary": _taps(name)}
    if name not in entries:
        raise unknown_name("name", name, [*entries, *BOARDS, *CHANNELS])
    defaults, of_link = entries[name].settings_class()(), entries[name].link_settings()
    result: Result = {
        "name": name,
        "summary": entries[name].summary,
        "settings": {
            key: {
                "default": getattr(defaults, key),
                "derived": rule.derive is not None,
                "allowed": rule.allowed or ("true, false" if kind is bool else ""),
                "help": rule.help,
                "of": "link" if key in of_link else "core",
            }
            for key, (kind, rule) in defaults.rules().items()
        },
    }
    if entries[name].has("params"):
        ports = entries[name].load("params")().ports
        result["ports"] = {"i": _fields(ports.i), "o": _fields(ports.o)}
    return result


def _taps(channel: str) -> str:
    return ", ".join(f"{tap:g}" for tap in CHANNELS[channel])


def _fields(layout: Layout) -> list[Result]:
    return [
        {
            "name": field.name,
            "format": str(field.format),
            "count": field.count or 1,
            "rest": field.rest,
            "meaning": field.meaning,
        }
        for field in layout.fields
    ]
