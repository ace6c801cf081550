"""What each core's part of the self-test is built from."""

from collections.abc import Mapping
from typing import Any, ClassVar

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ....hdl.arithmetic.fixed import round_half_up, saturate, saturate_symmetric, shape_of
from ....hdl.blocks.queues import OutputQueue
from ....hdl.blocks.stages import Stage, carried, registered
from ....hdl.stream import Core, make_core, payload
from ....model.arithmetic.fixed import Format
from ..models.rig import Rig
from .parts import add_part
from .sources import GaussianSource, Prbs

# Every transmitter starts a beat once the core's queue has room, and then steps its sources.
START = Stage("start")
STEP = START.then("step")
# Every checker begins where the core gives a beat.
CORE_OUTPUT = Stage("core_output")

ROUNDING_LATENCY = 2


class Circuit(wiring.Component):
    """Transmitter, channel, core and checker. A catalogue entry names a subclass as ``selftest``.

    Parameters
    ----------
    rig : Rig
        The bit-true model, which holds the core's parameters.

    Members
    -------
    job : In(rig.ports.i)
        Runs from reset without end, and must hold still from within that reset.
    valid : Out(1)
        High for a clock for each output beat of the core, which is never stalled.
    wrong : Out(rig.beat_bits)
        With ``valid``: the bits of that beat that differ from those sent.
    """

    rig_type: ClassVar[type[Rig]]

    job: Any
    valid: Signal
    wrong: Signal

    def __init__(self, rig: Any) -> None:
        self.rig = rig
        self.params = rig.params
        super().__init__(
            {
                "job": In(payload(rig.ports.i)),
                "valid": Out(1),
                "wrong": Out(rig.beat_bits),
            }
        )

    def add_core(self, m: Module) -> Core:
        m.submodules.core = core = make_core(self.params)
        m.d.comb += core.o.ready.eq(1)
        return core

    def add_prbs(self, m: Module, name: str, step: Value) -> Value:
        """A beat's bits for each ``step``, from a :class:`Prbs` of the job's seed."""
        return add_part(m, name, Prbs(self.rig.beat_bits), seed=self.job.seed, step=step).bits

    def add_gaussian(
        self, m: Module, name: str, stream: int, step: Value, deviation: Value, finer_bits: int = 0
    ) -> Value:
        """The samples of a :class:`GaussianSource` of the job's seed."""
        source = GaussianSource(stream, finer_bits)
        return add_part(m, name, source, seed=self.job.seed, step=step, deviation=deviation).sample

    def compare(self, m: Module, decided: Value, sent: Value, valid: Value) -> None:
        """Drive ``valid`` and ``wrong``, a clock later."""
        m.d.sync += self.valid.eq(valid)
        m.d.sync += self.wrong.eq(decided ^ sent)


def feed(m: Module, core: Core, fields: Mapping[str, Value], start: Value, stage: Stage) -> Value:
    """For each ``start``, queue ``fields``, which are at ``stage``, for the core.

    Gives whether there is room to start, so the transmitter's pipeline never has to stall.
    """
    inputs = Cat(core.i.payload[name] for name in fields)
    m.submodules.queue = queue = OutputQueue(len(inputs), in_flight=(stage - START) + 1)
    offset = 0
    for name, value in fields.items():
        width = len(Value.cast(core.i.payload[name]))
        m.d.comb += queue.data[offset : offset + width].eq(value)
        offset += width
    m.d.comb += queue.reserve.eq(start)
    m.d.comb += queue.push.eq(carried(m, start, "push", START, stage, reset=True))
    m.d.comb += inputs.eq(queue.o.payload)
    m.d.comb += core.i.valid.eq(queue.o.valid)
    m.d.comb += queue.o.ready.eq(core.i.ready)
    return queue.room


def times_level(word: Value, level: Value, *, negate: bool = False) -> list[Value]:
    """Terms that sum to ``level * (word + 1/2)``, less half the top level. It takes no multiplier.

    An odd level is a sum of ±1, ±2, ±4 and so on, and inverting a word negates it.
    """
    is_negative = Cat(~level[1:-1], level[-1])
    signs = [~sign if negate else sign for sign in is_negative]
    return [(word ^ sign.as_signed()).shift_left(n) for n, sign in enumerate(signs)]


def rounded(m: Module, value: Value, name: str, shift: int, word: Format) -> Value:
    """``value`` less ``shift`` bits, clipped to ``word``, ``ROUNDING_LATENCY`` clocks later."""
    clip = saturate_symmetric if word.symmetric else saturate
    unclipped = registered(m, round_half_up(value, shift), f"{name}_unclipped")
    result = Signal(shape_of(word), name=name, reset_less=True)
    m.d.sync += result.eq(clip(unclipped, word.width))
    return result
