"""``register``: a user's own core or link joins the catalogue."""

import dataclasses
import inspect
import re
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..boards.registry import BOARDS
from ..model import catalogue
from ..model.catalogue import plugins
from ..model.channels.dispersive import CHANNELS
from ..model.core import CoreParams, Engine
from ..model.errors import InputError
from ..model.files.text import FilePath
from ..model.link import Link
from ..model.ports import Beats, Ports
from ..model.settings import Settings

_NAME = re.compile(r"[a-z][a-z0-9_-]{0,47}")
_LINK_NEEDS = ("frame_bits", "burst_bits", "transmit", "receive")
_TRIAL_SAMPLES = 100


def register(
    name: str,
    summary: str = "",
    *,
    params: type[CoreParams] | None = None,
    float_model: Callable[[Any], Engine] | None = None,
    fixed_model: Callable[[Any], Engine] | None = None,
    rtl: Callable[[Any], Any] | None = None,
    stimulus: Callable[..., Mapping[str, Any]] | None = None,
    link: type[Link] | None = None,
    files: Iterable[FilePath] = (),
) -> None:
    """Make ``name`` known to every flow: a core with ``params``, a link with ``link``, or both.

    The models and ``rtl`` are called with the parameters, and ``stimulus`` with the parameters, a
    number of samples and a NumPy generator; by default it is random input. ``files`` are any data
    files that the code reads, so that results notice a change in them.
    """
    _check_name(name)
    makers = {"float_model": float_model, "fixed_model": fixed_model, "rtl": rtl}
    given: dict[str, Any] = {
        part: maker for part, maker in (makers | {"stimulus": stimulus}).items() if maker
    }
    if params is None and (given or link is None):
        raise InputError(f"{name} needs params= to be a core, or link= alone to be a link.")
    for part, maker in given.items():
        _check_maker(part, maker)
    if params is not None:
        given.setdefault("stimulus", _random_input)
        _check_core(name, params, given["stimulus"])
    if link is not None:
        _check_link(link, params)
    entry = catalogue.Entry(name=name, summary=str(summary), params=params, link=link, **given)
    caller = inspect.stack(0)[1].frame.f_globals.get("__name__", "builtins")
    plugins.add(entry, caller, _data_files(files))
    if params is not None:
        params.core = name


def load_plugin(file: FilePath) -> list[str]:
    """Run a Python file that calls ``register``, as ``--plugin`` does. Gives its names."""
    return plugins.load_file(Path(file))


def _random_input(params: CoreParams, samples: int, rng: np.random.Generator) -> dict[str, Beats]:
    return {"typical": params.ports.i.random(samples, rng)}


def _check_name(name: str) -> None:
    if not isinstance(name, str) or not _NAME.fullmatch(name):
        raise InputError(
            f"{name!r} cannot be a name. Use up to 48 lower-case letters, digits, - and _,"
            " the first a letter."
        )
    if name in (*catalogue.built_in(), *BOARDS, *CHANNELS):
        raise InputError(f"{name} is a built-in name. Choose another, such as my-{name}.")


def _check_maker(part: str, maker: object) -> None:
    if not callable(maker):
        raise InputError(f"{part}= takes a class or a function, not {maker!r}.")
    if isinstance(maker, type) and part.endswith("_model"):
        for method in ("process", "reset"):
            if not hasattr(maker, method):
                raise InputError(f"The model {maker.__name__} needs a method {method}.")


def _check_core(name: str, params: type[CoreParams], stimulus: Callable[..., Any]) -> None:
    _check_settings("params", params, CoreParams, ["ports"])
    if (taken := vars(params).get("core", name)) != name:
        raise InputError(f"{params.__name__} belongs to {taken}. Give {name} a subclass of it.")
    defaults = params()
    if not isinstance(defaults.ports, Ports):
        raise InputError(f"{params.__name__}.ports must be a property that gives a Ports.")
    cases = stimulus(defaults, _TRIAL_SAMPLES, np.random.default_rng(1))
    if not isinstance(cases, Mapping) or "typical" not in cases:
        raise InputError('stimulus= must give a dict of runs by name, one of them "typical".')


def _check_link(link: type[Link], params: type[CoreParams] | None) -> None:
    _check_settings("link", link, Link, _LINK_NEEDS)
    if params and not issubclass(link, params):
        raise InputError(f"{link.__name__} must inherit {params.__name__}, to have its settings.")


def _check_settings(part: str, kind: Any, base: type[Settings], needs: Iterable[str]) -> None:
    if not (isinstance(kind, type) and issubclass(kind, base)):
        raise InputError(f"{part}= takes a subclass of {base.__name__}, not {kind!r}.")
    if any(isinstance(value, dataclasses.Field) for _, value in inspect.getmembers(kind)):
        raise InputError(f"Put @dataclass(frozen=True, kw_only=True) above {kind.__name__}.")
    for field in dataclasses.fields(kind):
        if "rule" not in field.metadata:
            raise InputError(f"Declare {kind.__name__}.{field.name} with setting(default, help).")
    if missing := [name for name in needs if getattr(kind, name) is getattr(base, name)]:
        raise InputError(f"{kind.__name__} must define {', '.join(missing)}.")


def _data_files(files: Iterable[FilePath]) -> list[Path]:
    paths = [Path(file) for file in ([files] if isinstance(files, str | Path) else files)]
    for path in paths:
        if not path.is_file():
            raise InputError(f"files= names {path}, which is no file.")
    return [path.resolve() for path in paths]
