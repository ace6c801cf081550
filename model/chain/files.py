"""Reading a chain: from its TOML file, or from the same tables in Python."""

import dataclasses
import os
from collections.abc import Mapping, Sequence
from pathlib import Path

from ..errors import InputError
from ..files.config import read_config
from ..files.text import FilePath
from .params import Chain
from .requests import Request, changed, kind_of

_EXAMPLE = 'Each stage is a [[stage]] table with a line such as core = "viterbi".'


def names_a_chain_file(name: object) -> bool:
    """No core's name has a dot or a slash, and a file that is named like a core never hides it."""
    if isinstance(name, str):
        return any(mark in name for mark in "./\\")
    return isinstance(name, os.PathLike)


def read_chain(path: FilePath, changes: Mapping[str, object], name: str | None = None) -> Chain:
    """The chain in ``path``, with ``changes`` to its settings. Its default name is the file's."""
    content = read_config(path)
    try:
        stages = content.pop("stage", None)
        if content:
            raise InputError(f"{next(iter(content))!r} stands outside any stage. {_EXAMPLE}")
        if not isinstance(stages, list):
            raise InputError(f"There is no list of stages. {_EXAMPLE}")
        written = tuple(_beside(Path(path).parent, request) for request in requests_in(stages))
        return Chain(
            name=Path(path).stem if name is None else name, written=changed(written, changes)
        )
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def requests_in(stages: Sequence[object]) -> tuple[Request, ...]:
    """Each stage is a table with ``core``, or just a core's name."""
    return tuple(_request(number, stage) for number, stage in enumerate(stages, 1))


def _request(number: int, stage: object) -> Request:
    table = {"core": stage} if isinstance(stage, str) else stage
    if not isinstance(table, Mapping) or not isinstance(table.get("core"), str):
        raise InputError(f"Stage {number} names no core. {_EXAMPLE}")
    settings = {str(key).replace("-", "_"): value for key, value in table.items()}
    core, tie, wire = settings.pop("core"), settings.pop("tie", {}), settings.pop("wire", {})
    if not isinstance(tie, Mapping):
        raise InputError(f"Stage {number} ({core}): write tie = {{ CONTROL = VALUE }}.")
    if not isinstance(wire, Mapping) or not all(isinstance(name, str) for name in wire.values()):
        raise InputError(f'Stage {number} ({core}): write wire = {{ CONTROL = "OUTPUT" }}.')
    return Request(core, settings, dict(tie), dict(wire))


def _beside(folder: Path, request: Request) -> Request:
    """A file that a stage names is looked for beside the chain's file first."""
    rules, settings = kind_of(request.core).rules(), dict(request.settings)
    for name, value in request.settings.items():
        names_a_file = name in rules and rules[name][1].file and isinstance(value, str)
        if names_a_file and os.path.isfile(folder / str(value)):  # noqa: PTH113
            settings[name] = str(folder / str(value))
    return dataclasses.replace(request, settings=settings)
