"""One entry ties together the parts of a core or link."""

import importlib
from dataclasses import dataclass, field
from typing import Any

from ..errors import InputError


@dataclass(frozen=True, kw_only=True)
class Entry:
    """Parts are named as ``layer.module:attribute`` and imported only when a command needs them.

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
    link: str | None = None
    params: str | None = None
    float_model: str | None = None
    fixed_model: str | None = None
    rtl: str | None = None
    stimulus: str | None = None
    extras: dict[str, str] = field(default_factory=dict)

    def has(self, part: str) -> bool:
        return part in self.extras or getattr(self, part, None) is not None

    def load(self, part: str) -> Any:
        if not self.has(part):
            raise InputError(f"{self.name} has no {part.replace('_', ' ')}.")
        module, _, attribute = (self.extras.get(part) or getattr(self, part)).partition(":")
        return getattr(importlib.import_module(f"rxcores.{module}"), attribute)

    def settings_class(self) -> Any:
        """All that users may set, so that one settings file serves every command."""
        return self.load("link" if self.link else "params")
