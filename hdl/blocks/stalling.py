"""Pipelines of named stages that stall as a whole, behind a registered ``ready``."""

from types import SimpleNamespace
from typing import Any

from amaranth import Module, Signal, Value
from amaranth.lib import wiring

from ..stream import SkidBuffer


class StallingPipeline:
    """Builds a pipeline in ``m`` that ends in a :class:`SkidBuffer` on the stream ``sink``.

    All stages move in the clocks where ``advance``, a register, is high. A beat enters if
    ``valid`` is high too.
    """

    def __init__(self, m: Module, valid: Value, sink: Any) -> None:
        self._m, self._valid = m, valid
        self._buffer = m.submodules.output_buffer = SkidBuffer(sink.payload.shape())
        wiring.connect(m, self._buffer.o, wiring.flipped(sink))
        self.advance: Value = self._buffer.i.ready

    @property
    def moving(self) -> Value:
        """A beat leaves the newest stage: the enable of state that follows the beats."""
        return self.advance & self._valid

    def drop_unless(self, wanted: Value) -> None:
        """The beat in the newest stage goes no further if ``wanted`` is low."""
        self._valid = self._valid & wanted

    def stage(self, name: str, **values: Any) -> Any:
        """Register ``values``, each one value or a list, and give them back as attributes."""
        valid = Signal(name=f"{name}_valid")
        with self._m.If(self.advance):
            self._m.d.sync += valid.eq(self._valid)
        self._valid = valid
        registers = {key: self._register(f"{name}_{key}", value) for key, value in values.items()}
        return SimpleNamespace(**registers)

    def finish(self, **fields: Any) -> None:
        """Fill the sink's payload from ``fields``. Those that it does not have are left out."""
        self._m.d.comb += self._buffer.i.valid.eq(self._valid)
        for name, _ in self._buffer.i.payload.shape():
            target, value = self._buffer.i.payload[name], fields[name]
            pairs = zip(target, value, strict=True) if type(value) is list else [(target, value)]
            self._m.d.comb += [wires.eq(each) for wires, each in pairs]

    def _register(self, name: str, value: Any) -> Any:
        if type(value) is list:
            return [self._register(f"{name}_{n}", each) for n, each in enumerate(value)]
        value = Value.cast(value)
        register = Signal(value.shape(), name=name, reset_less=True)
        with self._m.If(self.advance):
            self._m.d.sync += register.eq(value)
        return register


def last_of(payload: Any) -> Value:
    """The payload's ``last``, which is never high where there is no such field."""
    return payload.last if "last" in payload.shape().members else Value.cast(0)
