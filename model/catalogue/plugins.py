"""Users' own cores and links: which are registered, and loading the code that registers them."""

import contextlib
import functools
import hashlib
import importlib
import importlib.metadata
import importlib.util
import json
import sys
import threading
import traceback
import uuid
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from ..errors import InputError, warn
from .entry import Entry
from .plugin_sources import digests_from, files_of

ENTRY_POINT_GROUP = "rxcores.plugins"


@dataclass(frozen=True)
class PluginFile:
    """A file that is run as the module ``module``. Workers get ``text``, and need no copy."""

    module: str
    path: Path
    text: bytes


@dataclass(frozen=True)
class Origin:
    """What another process needs to register ``name`` too, and to tell that it has the same.

    ``module`` is the one that registered it. It is None for a script, a notebook, or a name that
    was registered again, since no import would repeat those.
    """

    name: str
    digest: str
    module: str | None
    file: PluginFile | None


@dataclass(frozen=True)
class Plugin:
    entry: Entry
    origin: Origin
    home: str  # the file, or else the module, that registered it
    sources: frozenset[Path]


registered: dict[str, Plugin] = {}
_files: dict[str, PluginFile] = {}  # by module
_LOADING = threading.RLock()  # a Dask worker has several threads


def add(entry: Entry, module: str, data_files: Sequence[Path] = ()) -> None:
    """Register ``entry`` for ``module``. Only the same module may register its name again."""
    file = _files.get(module)
    home = str(file.path) if file else getattr(sys.modules.get(module), "__file__", None) or module
    earlier = registered.get(entry.name)
    if earlier and earlier.home != home:
        raise InputError(f"{earlier.home} has already registered {entry.name}. Rename one of them.")
    if earlier and earlier.entry == entry:
        return
    own_files = [file.path] if file else files_of(module)
    part_files = [path for name in _modules_of(entry) - {module} for path in files_of(name)]
    executed = {each.path: each.text for each in _files.values()}
    digests = digests_from([*own_files, *part_files, *data_files], executed)
    # Where files do not show what the code is, no stored result may pass for its own.
    traceable = bool(own_files) and not earlier
    digest = _digest(sorted(digests.values())) if traceable else uuid.uuid4().hex
    importable = traceable and module != "__main__"
    origin = Origin(entry.name, digest, module if importable else None, file)
    registered[entry.name] = Plugin(entry, origin, home, frozenset(digests))


def _modules_of(entry: Entry) -> set[str]:
    parts = [part for part in vars(entry).values() if callable(part)]
    return {getattr(part, "__module__", None) or "builtins" for part in parts}


def _digest(content: object) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()


def version() -> str:
    """A digest of all registered plugins, since one may use another; empty if there is none."""
    digests = sorted((origin.name, origin.digest) for origin in origins())
    return _digest(digests)[:12] if digests else ""


def origins() -> list[Origin]:
    return [plugin.origin for plugin in list(registered.values())]


def load_file(path: Path) -> list[str]:
    """Run ``path``, unless this very text has run, and give the names that it registers."""
    try:
        path, text = path.resolve(), path.read_bytes()
    except OSError as error:
        raise InputError(f"The plugin {path} cannot be read: {error.strerror}.") from None
    _look_beside(path)
    module = _module_name(path)
    imported_by_another = module in sys.modules and module not in _files
    before = set(registered)
    if not imported_by_another and _files.get(module) != PluginFile(module, path, text):
        _run(PluginFile(module, path, text))
    names = [name for name, plugin in registered.items() if path in plugin.sources]
    names = sorted({*names, *set(registered) - before})
    if not names:
        raise InputError(
            f"The plugin {path} registers nothing. It must call rxcores.flows.register when it is"
            " imported."
        )
    return names


def _look_beside(path: Path) -> None:
    """A plugin may import its neighbours. They come last, so that they hide no library."""
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))
    importlib.invalidate_caches()


def _module_name(path: Path) -> str:
    """The name that ``import`` would give it, if there is one."""
    if path.stem.isidentifier() and files_of(path.stem) == [path]:
        return path.stem
    return f"rxcores_plugin_{_digest(str(path))[:8]}"


def _run(file: PluginFile) -> None:
    """From the text, as a cached ``.pyc`` could be that of an earlier edit."""
    for name, plugin in list(registered.items()):
        if plugin.origin.file and plugin.origin.file.module == file.module:
            del registered[name]
    spec = importlib.util.spec_from_loader(file.module, None, origin=str(file.path))
    assert spec
    module = importlib.util.module_from_spec(spec)
    module.__file__ = str(file.path)
    sys.modules[file.module], _files[file.module] = module, file
    try:
        with _all_or_nothing(str(file.path)):
            exec(compile(file.text, file.path, "exec", dont_inherit=True), vars(module))
    except InputError:
        del sys.modules[file.module], _files[file.module]
        raise


@functools.cache
def load_installed() -> None:
    """Import each entry point, and call it if it is a function. A broken one is left out."""
    for point in importlib.metadata.entry_points(group=ENTRY_POINT_GROUP):
        try:
            with _all_or_nothing(f"{point.name} ({point.value})"):
                if callable(loaded := point.load()):
                    loaded()
        except InputError as error:
            warn(f"{error} It is left out: mend it, or uninstall its package.")


@contextlib.contextmanager
def _all_or_nothing(plugin: str) -> Iterator[None]:
    before = dict(registered)
    try:
        yield
    except (Exception, SystemExit) as error:
        registered.clear()
        registered.update(before)
        frames = traceback.extract_tb(error.__traceback__)
        own = [frame for frame in frames if frame.filename == plugin]
        where = f" at line {own[-1].lineno}" if own else ""
        raise InputError(f"The plugin {plugin} failed{where}: {_in_words(error)}") from error


def blame(error: Exception) -> InputError | None:
    """For an error that came out of a plugin's code: one message that says where."""
    sources = {path for plugin in registered.values() for path in plugin.sources}
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        if Path(frame.filename).resolve() in sources:
            where = f"at line {frame.lineno}, in {frame.name}"
            return InputError(f"The plugin {frame.filename} failed {where}: {_in_words(error)}")
    return None


def _in_words(error: BaseException) -> str:
    told = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
    return told if told.endswith((".", "?")) else f"{told}."


def adopt(wanted: Iterable[Origin]) -> None:
    """In a worker: register what the sender of a task has, in place of any other version."""
    with _LOADING:
        missing = [origin for origin in wanted if not _has(origin)]
        for origin in missing:
            registered.pop(origin.name, None)
        # Files first, as they put their neighbours within reach.
        for origin in sorted(missing, key=lambda origin: origin.file is None):
            if origin.name not in registered:
                _load_from(origin)
            if not _has(origin):
                raise InputError(
                    f"A worker has another version of the plugin {origin.name}, or of a file that"
                    " it needs. Put the same on all, and restart the workers."
                )


def _has(origin: Origin) -> bool:
    return origin.name in registered and registered[origin.name].origin.digest == origin.digest


def _load_from(origin: Origin) -> None:
    if origin.file:
        _look_beside(origin.file.path)
        _run(origin.file)
    elif origin.module:
        with _all_or_nothing(f"{origin.module}, on a worker,"):
            importlib.import_module(origin.module)
        load_installed()
