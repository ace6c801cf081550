"""The files that a plugin is made of, so that a result can tell whether any has been edited."""

import ast
import hashlib
import importlib.util
import sys
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

_LIBRARY_FOLDERS = {"site-packages", "dist-packages"}

# Of a file that changed while this process ran, either text may be the one that Python imported.
_digests_seen: dict[Path, set[str]] = {}


def files_of(module: str) -> list[Path]:
    """The source of a module's whole top-level package. Nothing is imported to find it."""
    top = module.partition(".")[0]
    if top == "rxcores" or top in sys.stdlib_module_names:
        return []
    if loaded := sys.modules.get(top):
        file, folders = getattr(loaded, "__file__", None), getattr(loaded, "__path__", None)
    elif spec := importlib.util.find_spec(top):
        file, folders = spec.origin, spec.submodule_search_locations
    else:
        return []
    if folders:
        return [path.resolve() for folder in folders for path in Path(folder).rglob("*.py")]
    return [Path(file).resolve()] if file and Path(file).is_file() else []


def digests_from(roots: Iterable[Path], executed: Mapping[Path, bytes]) -> dict[Path, list[str]]:
    """Of ``roots`` and all that they import, at any depth, but for installed libraries.

    ``executed`` has the texts that are known to be the ones running.
    """
    digests: dict[Path, list[str]] = {}
    waiting, visited_modules = list(roots), set()
    while waiting:
        if (path := waiting.pop()) in digests:
            continue
        text = executed[path] if path in executed else path.read_bytes()
        seen = set() if path in executed else _digests_seen.setdefault(path, set())
        seen.add(hashlib.sha256(text.replace(b"\r\n", b"\n")).hexdigest())
        digests[path] = sorted(seen)
        for module in set(_imported_by(text)) - visited_modules:
            visited_modules.add(module)
            waiting += [
                file for file in files_of(module) if _LIBRARY_FOLDERS.isdisjoint(file.parts)
            ]
    return digests


def _imported_by(text: bytes) -> Iterator[str]:
    """Top-level names, also of imports inside functions."""
    try:
        tree = ast.parse(text)
    except (SyntaxError, ValueError):  # a file of data
        return
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            yield node.module.partition(".")[0]
