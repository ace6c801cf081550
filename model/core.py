"""What every core's parameters provide, and the one call that all engines share."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Protocol

from . import catalogue
from .ports import Beats, LooseBeats, Ports, length_of
from .settings import Settings, Value


@dataclass(frozen=True, kw_only=True)
class CoreParams(Settings):
    """The description from which a core's float model, bit-true model and RTL are all made."""

    core: ClassVar[str]  # its name in the catalogue

    @property
    def entry(self) -> catalogue.Entry:
        """The core's parts. A chain has them too, though its name may be in no catalogue."""
        return catalogue.core(self.core)

    @cached_property
    def ports(self) -> Ports:
        raise NotImplementedError

    def require_hardware(self) -> None:
        """Raise ``InputError`` if only the float model can run these settings."""

    def output_counter(self) -> Callable[[Beats], int]:
        """A fresh counter: given each run of input in turn, how many output beats fall due."""
        return length_of

    def results_in(self, outputs: Beats) -> int:
        """The symbols or decoded bits in ``outputs``: what ``clocks_per_sample`` divides by."""
        return length_of(outputs)

    def values_in_frame(self, bits: int | None) -> int | None:
        """For a chain that has to make frames: the input values for ``bits`` information bits.

        0 if the core can run without ``last``, and None if the length cannot be told.
        """
        return None

    @property
    def llr_step(self) -> float:
        """The true LLR that an input of 1, in real units, should stand for."""
        return 1

    @property
    def leaves_gaps(self) -> bool:
        """Whether an output beat may have empty places, marked by ``unused`` or ``keep``."""
        return False

    def smaller_forms(self) -> Iterator[dict[str, Value]]:
        """Changes of settings that give the same bits in less area, the fastest first."""
        return iter(())

    def watched(self, engine: "Engine", in_integers: bool) -> "Engine":
        """``engine`` for a user's own input. The entry's ``watch`` may warn of harmful controls."""
        if not self.entry.has("watch"):
            return engine
        return self.entry.load("watch")(engine, self, in_integers)


class Engine(Protocol):
    """Arrays in, arrays out, state kept between calls, the same output however the input is cut."""

    def process(self, beats: LooseBeats) -> Beats: ...

    def reset(self) -> None: ...


class InRealUnits:
    """An integer engine behind the float engine's interface: quantises in, scales out."""

    def __init__(self, engine: Engine, ports: Ports) -> None:
        self._engine, self._ports = engine, ports

    def process(self, beats: LooseBeats) -> Beats:
        return self._ports.o.to_real(self._engine.process(self._ports.i.quantize(beats)))

    def reset(self) -> None:
        self._engine.reset()


@dataclass(frozen=True)
class Engines:
    """Makes engines of one kind for any core. Links are handed one, so they import no simulator."""

    kind: str
    make: Callable[[CoreParams], Engine]

    @property
    def is_hardware(self) -> bool:
        return self.kind not in ("float", "fixed")

    def open_raw(self, params: CoreParams) -> Engine:
        """A fresh engine that takes the ports' integers (reals, if it is the float engine)."""
        if self.kind != "float":
            params.require_hardware()
        return self.make(params)

    def open(self, params: CoreParams) -> Engine:
        """A fresh engine that takes and gives real units, whatever its kind."""
        engine = self.open_raw(params)
        return engine if self.kind == "float" else InRealUnits(engine, params.ports)


def _float_model(params: CoreParams) -> Engine:
    return params.entry.load("float_model")(params)


def _fixed_model(params: CoreParams) -> Engine:
    return params.entry.load("fixed_model")(params)


FLOAT = Engines("float", _float_model)
FIXED = Engines("fixed", _fixed_model)
