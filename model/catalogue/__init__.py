"""Every core and link by name: users' plugins, and each family module's ``ENTRIES``."""

import functools
import importlib
import pkgutil

from ..errors import unknown_name
from . import plugins
from .entry import Entry


@functools.cache
def built_in() -> dict[str, Entry]:
    families = (
        importlib.import_module(f"{__name__}.{module.name}")
        for module in pkgutil.iter_modules(__path__)
    )
    return {entry.name: entry for family in families for entry in getattr(family, "ENTRIES", ())}


def entries() -> dict[str, Entry]:
    added = {name: plugin.entry for name, plugin in list(plugins.registered.items())}
    return dict(sorted((built_in() | added).items()))


def having(part: str) -> dict[str, Entry]:
    return {name: entry for name, entry in entries().items() if entry.has(part)}


def find(name: str, part: str, kind: str) -> Entry:
    """The entry ``name`` among those that have ``part``, which users know as a ``kind``."""
    if name not in built_in():
        plugins.load_installed()  # not before, so that they cost built-in cores nothing
    known = having(part)
    if name not in known:
        raise unknown_name(kind, name, known)
    return known[name]


def core(name: str) -> Entry:
    return find(name, "params", "core")


def link(name: str) -> Entry:
    return find(name, "link", "link")
