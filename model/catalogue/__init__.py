"""Every core and link by name. Each module of this package lists one family as ``ENTRIES``."""

import functools
import importlib
import pkgutil

from ..errors import unknown_name
from .entry import Entry


@functools.cache
def entries() -> dict[str, Entry]:
    families = (
        importlib.import_module(f"{__name__}.{module.name}")
        for module in pkgutil.iter_modules(__path__)
    )
    found = {entry.name: entry for family in families for entry in getattr(family, "ENTRIES", ())}
    return dict(sorted(found.items()))


def having(part: str) -> dict[str, Entry]:
    return {name: entry for name, entry in entries().items() if entry.has(part)}


def find(name: str, part: str, kind: str) -> Entry:
    """The entry ``name`` among those that have ``part``, which users know as a ``kind``."""
    known = having(part)
    if name not in known:
        raise unknown_name(kind, name, known)
    return known[name]


def core(name: str) -> Entry:
    return find(name, "params", "core")


def link(name: str) -> Entry:
    return find(name, "link", "link")
