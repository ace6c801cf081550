"""Random bits and Gaussian samples. Each source takes its seed while reset is held."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, ResetSignal, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ....hdl.arithmetic.fixed import round_floor, shape_of
from ....hdl.blocks.memories import READ_LATENCY, rom
from ....hdl.blocks.stages import Stage, carried, registered
from ....hdl.blocks.tables import pick
from ..models import sources as model
from ..models.rig import SCALE
from .parts import add_part

WORD = Stage("word")
GROUPS = WORD.then("groups")
ADDRESS = GROUPS.then("address")
MAGNITUDE = ADDRESS.then("magnitude", READ_LATENCY + 1)
UNIT_SAMPLE = MAGNITUDE.then("unit_sample")
SCALED_SAMPLE = UNIT_SAMPLE.then("scaled_sample")

_GROUP_BITS = 8  # searched in one clock for the run of zeros


class Prbs(wiring.Component):
    """The PRBS31 of ITU-T O.150, ``b[n] = b[n - 28] ^ b[n - 31]``, at up to ``width`` bits a clock.

    Parameters
    ----------
    width : int

    Members
    -------
    seed : In(SEED_BITS)
        Two sources of one seed give the same bits.
    step : In(1)
        Uses up ``bits``. The next are there a clock later.
    bits : Out(width)
        The first is the lowest.
    """

    seed: Signal
    step: Signal
    bits: Signal

    def __init__(self, width: int) -> None:
        super().__init__(
            {
                "seed": In(model.SEED_BITS),
                "step": In(1),
                "bits": Out(width),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        width = len(self.bits)
        state = Signal(model.PRBS_LENGTH, reset_less=True)
        sequence = list(state)
        for n in range(width):
            sequence.append(sequence[n] ^ sequence[n + model.PRBS_LENGTH - model.PRBS_TAP])
        with m.If(ResetSignal()):
            m.d.sync += state.eq(Cat(Const(1, 1), self.seed[1 : model.PRBS_LENGTH]))  # never zero
        with m.Elif(self.step):
            m.d.sync += state.eq(Cat(sequence[width:]))
        m.d.comb += self.bits.eq(Cat(sequence[:width]))
        return m


class Xorshift(wiring.Component):
    """Uniform words, up to one a clock (Marsaglia, "Xorshift RNGs", 2003).

    Parameters
    ----------
    stream : int
        Sets this source apart from others of the same seed.

    Members
    -------
    seed : In(SEED_BITS)
    step : In(1)
        Uses up ``word``. The next is there a clock later.
    word : Out(WORD_BITS)
    """

    seed: Signal
    step: Signal
    word: Signal

    def __init__(self, stream: int) -> None:
        self._stream = stream
        super().__init__(
            {
                "seed": In(model.SEED_BITS),
                "step": In(1),
                "word": Out(model.WORD_BITS),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        rotation, mask = model.seed_mixing(self._stream)
        first_left, right, second_left = model.XORSHIFT
        state = Signal(model.WORD_BITS, reset_less=True)
        following: Value = state
        for shift in (first_left, -right, second_left):
            following = following ^ following.shift_left(shift)[: len(state)]
        with m.If(ResetSignal()):
            m.d.sync += state.eq(Cat(self.seed, self.seed).rotate_left(rotation) ^ mask)
        with m.Elif(self.step):
            m.d.sync += state.eq(following)
        m.d.comb += self.word.eq(state)
        return m


class InverseGaussianCdf(wiring.Component):
    """The Gaussian sample of unit variance that a uniform word stands for, by table.

    The word's run of zeros picks an octave of the tail probability, and further bits the cell
    within it and the sign. Takes a word a clock, and has no reset.

    Members
    -------
    word : In(WORD_BITS)
    sample : Out(GAUSSIAN)
        ``latency`` clocks later. It stands for itself plus half a step, so inverting negates it.
    """

    latency = UNIT_SAMPLE - WORD
    word: Signal
    sample: Signal

    def __init__(self) -> None:
        super().__init__({"word": In(model.WORD_BITS), "sample": Out(shape_of(model.GAUSSIAN))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        cell = carried(m, self.word[model.CELL_START : model.SIGN_BIT], "cell", WORD, GROUPS)
        address = registered(m, Cat(cell, self._octave(m)), "address")
        width = model.GAUSSIAN.width - 1
        from_rom = rom(m, "magnitudes", width, model.magnitudes().tolist(), address)
        magnitude = registered(m, from_rom, "magnitude")
        sign = carried(m, self.word[model.SIGN_BIT], "sign", WORD, MAGNITUDE)
        sample = Cat(magnitude ^ sign.replicate(width), sign).as_signed()
        m.d.comb += self.sample.eq(registered(m, sample, "unit_sample"))
        return m

    def _octave(self, m: Module) -> Value:
        """The length of the run of zeros, at ``GROUPS``."""
        run = Cat(self.word[model.RUN_START : model.CELL_START][::-1], Const(1, 1))
        groups = [run[n : n + _GROUP_BITS] for n in range(0, model.OCTAVES, _GROUP_BITS)]
        has_one = registered(m, Cat(group.any() for group in groups), "group_has_one")
        first_ones = [
            registered(m, _first_one(group), f"first_one_in_group_{n}")
            for n, group in enumerate(groups)
        ]
        first_group = _first_one(has_one)
        return Cat(pick(first_ones, first_group), first_group)


class GaussianSource(wiring.Component):
    """White Gaussian noise, up to a sample a clock.

    Parameters
    ----------
    stream : int
        Sets this source apart from others of the same seed.
    finer_bits : int
        The fraction bits that ``deviation`` has beyond those of ``sample``.

    Members
    -------
    seed : In(SEED_BITS)
    deviation : In(SCALE)
        Holds still.
    step : In(1)
        Asks for a sample.
    sample : Out(signed)
        ``latency`` clocks after its ``step``, rounded down. It is wide enough never to overflow.
    """

    latency = SCALED_SAMPLE - WORD
    seed: Signal
    deviation: Signal
    step: Signal
    sample: Signal

    def __init__(self, stream: int, finer_bits: int = 0) -> None:
        self._stream = stream
        self._shift = model.GAUSSIAN.fraction + finer_bits
        super().__init__(
            {
                "seed": In(model.SEED_BITS),
                "deviation": In(shape_of(SCALE)),
                "step": In(1),
                "sample": Out(signed(model.GAUSSIAN.width + SCALE.width - self._shift)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        uniform = add_part(m, "uniform", Xorshift(self._stream), seed=self.seed, step=self.step)
        unit = add_part(m, "inverse_cdf", InverseGaussianCdf(), word=uniform.word)
        scaled = registered(m, unit.sample * self.deviation, "scaled_sample")
        m.d.comb += self.sample.eq(round_floor(scaled, self._shift))
        return m


def _first_one(bits: Value) -> Value:
    """Its index, or the last if there is none."""
    index: Value = Const(len(bits) - 1)
    for n in reversed(range(len(bits) - 1)):
        index = Mux(bits[n], n, index)
    return index
