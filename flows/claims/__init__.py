"""Published claims as data. A module or package here that defines ``SOURCE`` is a source."""

import importlib
import pkgutil

from ...model.errors import unknown_name
from .claim import Source

_HELPERS = ("claim", "estimates", "lab", "verdicts")


def _modules() -> dict[str, str]:
    """By source name, which is the module's with hyphens. The helpers are no sources."""
    names = sorted(module.name for module in pkgutil.iter_modules(__path__))
    return {name.replace("_", "-"): name for name in names if name not in _HELPERS}


def source_names() -> list[str]:
    return list(_modules())


def source_named(name: str) -> Source:
    if name not in (modules := _modules()):
        raise unknown_name("source", name, modules)
    return importlib.import_module(f"{__name__}.{modules[name]}").SOURCE
