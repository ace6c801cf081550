"""A chain as one module: its stages, with a skid buffer between each two."""

from typing import Any

from amaranth import Module, Value
from amaranth.lib import wiring

from ..model.chain.params import ChainParams
from ..model.chain.stage import Stage
from ..model.ports import Layout
from .stream import Core, SkidBuffer, make_core, payload


class Chain(Core):
    """Cores in a row.

    Each stage is a submodule with the stage's label as its name. The buffer in front of it,
    ``into_LABEL``, registers the data and both directions of the handshake, so no path of logic
    runs from one stage into another.

    Members
    -------
    i : In(stream)
        The first stage's input, without the controls that are tied.
    o : Out(stream)
        The last stage's output.

    The rate is that of the slowest stage. The latency is the sum of the stages', and one clock for
    each buffer. Reset restores every stage and empties the buffers.
    """

    def __init__(self, params: ChainParams) -> None:
        self.params = params
        self._cores = [make_core(stage.params) for stage in params.stages]
        latencies = [core.latency for core in self._cores if core.latency is not None]
        if len(latencies) == len(self._cores):
            self.latency = sum(latencies) + SkidBuffer.latency * (len(self._cores) - 1)
        super().__init__(params.ports)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        source = self.i
        for stage, core in zip(self.params.stages, self._cores, strict=True):
            m.submodules[stage.label] = core
            if stage.feeds:
                source = _buffered(m, stage, source)
            m.d.comb += core.i.valid.eq(source.valid)
            m.d.comb += source.ready.eq(core.i.ready)
            held = stage.held_words
            for field in stage.params.ports.i.fields:
                port = core.i.payload[field.name]
                if field.name in held:
                    m.d.comb += [each.eq(held[field.name]) for each in _numbers(port, field.count)]
                else:
                    m.d.comb += port.eq(source.payload[field.name])
            source = core.o
        wiring.connect(m, source, wiring.flipped(self.o))
        return m


def _buffered(m: Module, stage: Stage, source: Any) -> Any:
    """The outputs of the stage before that ``stage`` takes, under its names, a clock later."""
    fed = Layout(*(stage.params.ports.i[feed.field] for feed in stage.feeds))
    buffer = m.submodules[f"into_{stage.label}"] = SkidBuffer(payload(fed))
    m.d.comb += buffer.i.valid.eq(source.valid)
    m.d.comb += source.ready.eq(buffer.i.ready)
    for feed in stage.feeds:
        numbers = _numbers(buffer.i.payload[feed.field], fed[feed.field].count)
        for number, (name, index) in zip(numbers, feed.places, strict=True):
            output = source.payload[name]
            m.d.comb += number.eq(output if index is None else output[index])
    return buffer.o


def _numbers(port: Any, count: int | None) -> list[Value]:
    return [port] if count is None else [port[index] for index in range(count)]
