"""What each core's part of the self-test is built from."""

from collections.abc import Mapping
from typing import Any, ClassVar

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ....hdl.arithmetic.fixed import round_half_up, saturate, saturate_symmetric, shape_of
from ....hdl.pipeline import OutputQueue, delayed
from ....hdl.stream import Core, make_core, payload
from ....model.arithmetic.fixed import Format
from ..models.rig import Rig

ROUNDING_LATENCY = 2


class Circuit(wiring.Component):
    """Transmitter, channel, core and checker. From reset it runs ``job``, which holds still.

    For each output beat of the core it raises ``valid`` and shows the bits that are ``wrong``.
    A catalogue entry names a subclass as its ``selftest``.
    """

    rig_type: ClassVar[type[Rig]]  # its bit-true model

    job: Any
    valid: Signal
    wrong: Signal

    def __init__(self, rig: Any) -> None:
        self.rig, self.params = rig, rig.params
        job = payload(rig.ports.i)
        super().__init__({"job": In(job), "valid": Out(1), "wrong": Out(rig.beat_bits)})

    @property
    def seed(self) -> Value:
        return self.job.seed

    def add_core(self, m: Module) -> Core:
        m.submodules.core = core = make_core(self.params)
        m.d.comb += core.o.ready.eq(1)
        return core


def feed(m: Module, core: Core, fields: Mapping[str, Value], start: Value, latency: int) -> Value:
    """Queue ``fields`` for the core, ``latency`` clocks after each ``start``.

    Gives whether there is room to start, so the transmitter's pipeline never has to stall.
    """
    inputs = Cat(core.i.payload[name] for name in fields)
    m.submodules.queue = queue = OutputQueue(len(inputs), latency + 1)
    offset = 0
    for name, value in fields.items():
        width = len(Value.cast(core.i.payload[name]))
        m.d.comb += queue.data[offset : offset + width].eq(value)
        offset += width
    m.d.comb += [
        queue.reserve.eq(start),
        queue.push.eq(delayed(m, start, latency, reset=True)),
        inputs.eq(queue.o.payload),
        core.i.valid.eq(queue.o.valid),
        queue.o.ready.eq(core.i.ready),
    ]
    return queue.room


def times_level(word: Value, level: Value, *, negate: bool = False) -> list[Value]:
    """Terms that sum to ``level * (word + 1/2)``, less half the top level. It takes no multiplier.

    An odd level is a sum of ±1, ±2, ±4 and so on, and inverting a word negates it.
    """
    minus = Cat(~level[1:-1], level[-1])
    signs = (~sign if negate else sign for sign in minus)
    return [(word ^ sign.as_signed()).shift_left(n) for n, sign in enumerate(signs)]


def rounded(m: Module, value: Value, shift: int, word: Format) -> Value:
    """``value`` less ``shift`` bits, clipped to ``word``, ``ROUNDING_LATENCY`` clocks later."""
    clip = saturate_symmetric if word.symmetric else saturate
    result = Signal(shape_of(word), reset_less=True)
    m.d.sync += result.eq(clip(delayed(m, round_half_up(value, shift)), word.width))
    return result
