"""One entry ties together the parts of a core or link."""

import importlib
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from ..errors import InputError

Part = str | Callable[..., Any] | None


@dataclass(frozen=True, kw_only=True)
class Entry:
    """Parts are named as ``layer.module:attribute`` and imported only when a command needs them.

    A plugin gives the classes and functions themselves.

    link         a ``Link``; absent for a core that is no link
    params       a ``CoreParams``; absent, with all below, for a link that is no core
    float_model  params -> ``Engine`` in real units
    fixed_model  params -> ``Engine`` on the ports' integers
    rtl          params -> ``hdl.stream.Core``
    stimulus     (params, samples, rng) -> {case name: beats}, with a case named ``typical``
    extras       further parts, by the name under which a command looks for them
    """

    name: str
    summary: str
    link: Part = None
    params: Part = None
    float_model: Part = None
    fixed_model: Part = None
    rtl: Part = None
    stimulus: Part = None
    extras: dict[str, str] = field(default_factory=dict)

    def has(self, part: str) -> bool:
        return part in self.extras or getattr(self, part, None) is not None

    def load(self, part: str) -> Any:
        if not self.has(part):
            raise InputError(f"{self.name} has no {part.replace('_', ' ')}.")
        found = self.extras.get(part) or getattr(self, part)
        if not isinstance(found, str):
            return found
        module, _, attribute = found.partition(":")
        return getattr(importlib.import_module(f"rxcores.{module}"), attribute)

    def settings_class(self) -> Any:
        """All that users may set, so that one settings file serves every command."""
        return self.load("link" if self.link else "params")

    def link_settings(self) -> list[str]:
        """Those that shape only the transmitter, the channel or the count, and no hardware."""
        hardware = [self.load(part).rules() for part in ("params", "chain") if self.has(part)]
        names = self.settings_class().rules()
        return [name for name in names if not any(name in rules for rules in hardware)]
