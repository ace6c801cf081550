"""The parameters of chains: of those with settings of their own, and of those written in files."""

import dataclasses
import itertools
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

from .. import catalogue
from ..catalogue.chains import chain_entry
from ..core import CoreParams, Engine
from ..errors import warn
from ..ports import Beats, Layout, Ports
from ..settings import Rule, Value
from .planning import Plan, plan
from .requests import Request, changed, labels_of
from .row import OutputCounter
from .stage import Stage

_LONGEST_NAME = 48


@dataclass(frozen=True, kw_only=True)
class ChainParams(CoreParams):
    """A named chain is a subclass that declares its settings and gives :meth:`requests`."""

    def requests(self) -> Sequence[Request]:
        """The stages that the settings ask for. Adapters may be left out."""
        raise NotImplementedError

    @cached_property
    def plan(self) -> Plan:
        return plan(self.requests())

    @property
    def stages(self) -> tuple[Stage, ...]:
        """All stages, with the adapters."""
        return self.plan.stages

    @property
    def entry(self) -> catalogue.Entry:
        cores = ", ".join(stage.params.core for stage in self.stages)
        return chain_entry(self.core, f"A chain of {cores}")

    @cached_property
    def ports(self) -> Ports:
        first, last = self.stages[0], self.stages[-1]
        free = (
            field for field in first.params.ports.i.fields if field.name not in first.held_words
        )
        return Ports(i=Layout(*free), o=last.params.ports.o)

    def require_hardware(self) -> None:
        for stage in self.stages:
            stage.params.require_hardware()

    def output_counter(self) -> Callable[[Beats], int]:
        return OutputCounter(self.ports.i, self.stages)

    def results_in(self, outputs: Beats) -> int:
        return self.stages[-1].params.results_in(outputs)

    def values_in_frame(self, bits: int | None) -> int | None:
        return self.stages[0].params.values_in_frame(bits)

    @property
    def llr_step(self) -> float:
        return self.stages[0].params.llr_step

    @property
    def leaves_gaps(self) -> bool:
        return self.stages[-1].params.leaves_gaps

    def watched(self, engine: Engine, in_integers: bool) -> Engine:
        """The first stage watches the input, if it sees all of its own."""
        first = self.stages[0]
        return engine if first.held else first.params.watched(engine, in_integers)


@dataclass(frozen=True, kw_only=True, eq=False)
class Chain(ChainParams):
    """A chain as a user wrote it. Its settings are its stages', each named ``STAGE.SETTING``."""

    name: str
    written: tuple[Request, ...]

    @property
    def core(self) -> str:  # pyright: ignore[reportIncompatibleVariableOverride]
        """The name, reduced to what is safe in Verilog, in a folder's name and in a shell."""
        plain = re.sub(r"[^A-Za-z0-9_]+", "-", self.name)[:_LONGEST_NAME].strip("-_")
        return plain if plain[:1].isalpha() else f"chain-{plain}".rstrip("-")

    @classmethod
    def rules(cls) -> dict[str, tuple[type, Rule]]:  # pyright: ignore[reportIncompatibleVariableOverride]
        return {}

    def requests(self) -> Sequence[Request]:
        return self.written

    def check(self) -> None:
        _ = self.plan

    def advise(self) -> None:
        for stage in self.stages:
            stage.params.advise()
        for note in self.plan.notes:
            warn(note)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Chain) and (self.core, self.stages) == (other.core, other.stages)

    def __hash__(self) -> int:
        return hash((self.core, self.stages))

    def as_dict(self) -> dict[str, Value]:
        return self._by_stage(lambda params: params.as_dict())

    def identity(self) -> dict[str, Value]:
        return self._by_stage(lambda params: params.identity())

    def _by_stage(self, settings_of: Callable[[CoreParams], dict[str, Value]]) -> dict[str, Value]:
        described: dict[str, Value] = {"stages": ", ".join(stage.label for stage in self.stages)}
        requests = dict(zip(labels_of(self.written), self.written, strict=True))
        for stage in self.stages:
            own = settings_of(stage.params)
            if request := requests.get(stage.label):
                own |= {f"tie.{name}": value for name, value in stage.held if name in request.tie}
                own |= {f"wire.{name}": source for name, source in request.wire.items()}
            described |= {f"{stage.label}.{key}": value for key, value in own.items()}
        return described

    def replace(self, **changes: Any) -> Self:
        return dataclasses.replace(self, written=changed(self.written, changes))

    def smaller_forms(self) -> Iterator[dict[str, Value]]:
        """Each step shrinks every stage that can still shrink."""
        labels = labels_of(self.written)
        stages = [stage for stage in self.stages if stage.label in labels]
        form: dict[str, Value] = {}
        for step in itertools.zip_longest(*(stage.params.smaller_forms() for stage in stages)):
            for stage, changes in zip(stages, step, strict=True):
                form |= {f"{stage.label}.{key}": value for key, value in (changes or {}).items()}
            yield dict(form)
