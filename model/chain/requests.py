"""Stages as the user asks for them: their labels, their settings, and changes to those."""

import collections
import dataclasses
import itertools
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from .. import catalogue
from ..core import CoreParams
from ..errors import InputError, unknown_name


@dataclass(frozen=True)
class Request:
    """One ``[[stage]]`` of a chain's file."""

    core: str
    settings: Mapping[str, object] = field(default_factory=dict)
    tie: Mapping[str, object] = field(default_factory=dict)
    wire: Mapping[str, str] = field(default_factory=dict)


def entry_of(core: str) -> catalogue.Entry:
    """A core, or a link whose receiver is a chain."""
    return catalogue.having("chain").get(core) or catalogue.core(core)


def kind_of(core: str) -> type[CoreParams]:
    entry = entry_of(core)
    return entry.load("chain" if entry.has("chain") else "params")


def labels_of(requests: Sequence[Request]) -> list[str]:
    """Each core's name as an identifier. The second of a name ends in ``_2``, and so on."""
    seen, labels = collections.Counter[str](), []
    for request in requests:
        name = re.sub(r"\W", "_", request.core, flags=re.ASCII)
        seen[name] += 1
        labels.append(name if seen[name] == 1 else f"{name}_{seen[name]}")
    return labels


def changed(requests: Sequence[Request], changes: Mapping[str, object]) -> tuple[Request, ...]:
    """Keys are ``LABEL.SETTING``, ``LABEL.tie.CONTROL``, or a setting of every stage with it."""
    by_label = dict(zip(labels_of(requests), requests, strict=True))
    # Settings for all stages come first, so that one for a single stage overrides them.
    for key, value in sorted(_flattened(changes), key=lambda change: "." in change[0]):
        stage, dot, name = key.partition(".")
        for label in [stage] if dot else _labels_with(key, by_label):
            if label not in by_label:
                raise unknown_name("stage", label, by_label)
            by_label[label] = _with(by_label[label], name if dot else key, value)
    return tuple(by_label.values())


def _with(request: Request, name: str, value: object) -> Request:
    table, _, control = name.partition(".")
    if table == "tie" and control:
        return dataclasses.replace(request, tie={**request.tie, control: value})
    if table == "wire" and control:
        return dataclasses.replace(request, wire={**request.wire, control: str(value)})
    return dataclasses.replace(request, settings={**request.settings, name: value})


def _flattened(changes: Mapping[str, object]) -> Iterator[tuple[str, object]]:
    """TOML reads ``viterbi.code = ...`` as a table in a table."""
    for key, value in changes.items():
        name = str(key).replace("-", "_")
        if isinstance(value, Mapping):
            yield from ((f"{name}.{inner}", each) for inner, each in _flattened(value))
        else:
            yield name, value


def _labels_with(name: str, by_label: Mapping[str, Request]) -> list[str]:
    own = {label: kind_of(each.core).rules() for label, each in by_label.items()}
    with_links = {
        label: entry_of(each.core).settings_class().rules() for label, each in by_label.items()
    }
    for settings in (own, with_links):
        if labels := [label for label, names in settings.items() if name in names]:
            return labels
    known = unknown_name("setting", name, dict.fromkeys(itertools.chain(*own.values())))
    raise InputError(f"{known} For one stage alone, write STAGE.SETTING.")
