"""Random bits, Gaussian samples and timers. Each takes its starting value while reset is held."""

from amaranth import Array, Cat, Const, Module, Mux, ResetSignal, Signal, Value

from ....hdl.memories import rom_port
from ....hdl.pipeline import delayed
from ..models import sources as model

GAUSSIAN_LATENCY = 6
_GROUP = 8  # bits searched in one clock for the run of zeros


def _register(m: Module, start: Value, step: Value, name: str) -> tuple[Signal, Signal]:
    """A register that takes ``start`` in reset, and the second signal on each ``step``."""
    state = Signal(len(start), reset_less=True, name=name)
    following = Signal(len(start), name=f"next_{name}")
    with m.If(ResetSignal()):
        m.d.sync += state.eq(start)
    with m.Elif(step):
        m.d.sync += state.eq(following)
    return state, following


def prbs(m: Module, seed: Value, width: int, step: Value) -> Value:
    """The next ``width`` bits, first bit lowest."""
    start = Cat(Const(1, 1), seed[1 : model.PRBS_LENGTH])
    state, following = _register(m, start, step, "prbs")
    bits = list(state)
    for n in range(width):
        bits.append(bits[n] ^ bits[n + model.PRBS_LENGTH - model.PRBS_TAP])
    m.d.comb += following.eq(Cat(bits[width:]))
    return Cat(bits[:width])


def _uniform(m: Module, seed: Value, stream: int, step: Value) -> Value:
    rotation, mask = model.seed_mixing(stream)
    state, following = _register(m, Cat(seed, seed).rotate_left(rotation) ^ mask, step, "uniform")
    word: Value = state
    for shift, direction in zip(model.XORSHIFT, (1, -1, 1), strict=True):
        word = word ^ word.shift_left(direction * shift)[: len(state)]
    m.d.comb += following.eq(word)
    return state


def _first_one(bits: Value) -> Value:
    """Its index, or the last if there is none."""
    index: Value = Const(len(bits) - 1)
    for n in reversed(range(len(bits) - 1)):
        index = Mux(bits[n], n, index)
    return index


def unit_gaussian(m: Module, word: Value) -> Value:
    """The sample that a uniform word stands for, five clocks later."""
    run = word[model.RUN_START : model.CELL_START][::-1]
    groups = [Cat(run, Const(1, 1))[n : n + _GROUP] for n in range(0, model.OCTAVES, _GROUP)]
    group = _first_one(delayed(m, Cat(each.any() for each in groups)))
    octave = Cat(Array(delayed(m, _first_one(each)) for each in groups)[group], group)

    read = rom_port(m, model.GAUSSIAN.width - 1, model.magnitudes().tolist())
    cell = delayed(m, word[model.CELL_START : model.SIGN_BIT])
    m.d.comb += read.addr.eq(delayed(m, Cat(cell, octave)))
    magnitude, sign = delayed(m, read.data), delayed(m, word[model.SIGN_BIT], 4)
    return delayed(m, Cat(magnitude ^ sign.replicate(len(magnitude)), sign).as_signed())


def gaussian(
    m: Module, seed: Value, stream: int, step: Value, deviation: Value, finer_bits: int = 0
) -> Value:
    """A sample for each ``step``, ``GAUSSIAN_LATENCY`` clocks after it."""
    product = unit_gaussian(m, _uniform(m, seed, stream, step)) * deviation
    return delayed(m, product).shift_right(model.GAUSSIAN.fraction + finer_bits)


def every(m: Module, count: Value, tick: Value) -> Value:
    """Whether the next ``tick`` completes a run of ``count``."""
    coming, last = Signal(len(count), init=2), Signal(reset_less=True)
    single = delayed(m, count == 1)
    with m.If(tick):
        m.d.sync += [coming.eq(coming + 1), last.eq(coming == count)]
    with m.If(ResetSignal() | (tick & last)):
        m.d.sync += [coming.eq(coming.init), last.eq(single)]
    return last


def after(m: Module, count: Value, tick: Value) -> Value:
    """Whether ``count`` ticks have come."""
    coming = Signal(len(count), init=1)
    with m.If(tick):
        m.d.sync += coming.eq(coming + 1)
    over, next_over = _register(m, count == 0, tick, "over")
    m.d.comb += next_over.eq(over | (coming == count))
    return over
