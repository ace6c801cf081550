"""The wavelet receiver: the soft estimate and the correlator, at one symbol a clock."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring

from ...model.wavelet.params import WaveletParams
from ..arithmetic.fixed import round_floor, saturate_symmetric
from ..pipeline import OutputQueue, delayed
from ..stream import Core
from .lattice import Block, correlated, gathered, scattered


class Wavelet(Core):
    """Output n of a frame is bit n, and comes once the symbols that its row spans are in.

    So a frame of N symbols gives N - ``overlap`` bits. Where ``last`` comes within a block,
    the input waits while erasures fill the block. Only the soft estimate can saturate.
    """

    def __init__(self, params: WaveletParams) -> None:
        self.params = params
        super().__init__(params.ports)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        matrix = self.params.wavelet
        filling = Signal()  # an erasure stands in for the symbol on offer
        estimate, clocks = self._soft_estimate(m, filling)
        in_flight = clocks + matrix.stages + matrix.rank + 1
        m.submodules.outputs = outputs = OutputQueue(self.o.payload.shape(), in_flight)
        wiring.connect(m, outputs.o, wiring.flipped(self.o))

        step, ended = outputs.room & (self.i.valid | filling), self.i.payload.last | filling
        closes, within_frame = self._position(m, step, ended)
        with m.If(step):
            m.d.sync += filling.eq(ended & ~closes)
        m.d.comb += self.i.ready.eq(outputs.room & ~filling)
        m.d.comb += outputs.reserve.eq(step & within_frame)

        valid = delayed(m, step, clocks, reset=True)
        block = gathered(m, estimate, matrix.rank, valid, delayed(m, closes, clocks))
        block = correlated(m, matrix, block)
        due, last = delayed(m, Cat(within_frame, ended), clocks + 1 + matrix.stages)
        total, push, final = scattered(m, Block(block.lanes, block.valid & due), last)
        m.d.comb += [outputs.push.eq(push), outputs.data.last.eq(final)]
        m.d.comb += [outputs.data.soft.eq(total), outputs.data.bit.eq(total[-1])]
        return m

    def _position(self, m: Module, step: Value, ended: Value) -> tuple[Value, Value]:
        """Whether the symbol on offer closes a block, and whether a whole row ends in its block."""
        matrix = self.params.wavelet
        phase, age = Signal(range(matrix.rank)), Signal(range(matrix.genus))
        full = Signal()
        with m.If(step):
            m.d.sync += phase.eq(phase + 1)
            with m.If(phase.all()):
                m.d.sync += [age.eq(age + 1), full.eq(full | (age == matrix.genus - 2))]
                with m.If(ended):
                    m.d.sync += [age.eq(0), full.eq(0)]
        return phase.all(), full

    def _soft_estimate(self, m: Module, erased: Value) -> tuple[Value, int]:
        """``Re(conj(h) r) / (|h|² + σ²)`` of the symbol on offer, and the clocks that it takes."""
        p, beat = self.params, self.i.payload
        r, h = ([delayed(m, rail) for rail in rails] for rails in (beat.sample, beat.gain))
        matched, power = (
            delayed(m, delayed(m, h[0] * x[0]) + delayed(m, h[1] * x[1])) for x in (r, h)
        )
        divisor = Signal(p.power_width, reset_less=True)
        power = round_floor(power, p.power_shift).as_unsigned()
        m.d.sync += divisor.eq(_with_carry(power, delayed(m, beat.noise, 3), Const(1)))
        # The matched product is within ±64, so its word has room for half the divisor.
        dividend = Signal(signed(len(matched) - p.matched_shift), reset_less=True)
        m.d.sync += dividend.eq(round_floor(delayed(m, matched), p.matched_shift) + divisor[1:])
        quotient = _quotient(m, dividend, delayed(m, divisor), p.soft_bits)
        clocks = 5 + p.soft_bits
        estimate = Mux(delayed(m, erased, clocks - 1), 0, saturate_symmetric(quotient, p.soft_bits))
        return delayed(m, estimate), clocks


def _quotient(m: Module, remainder: Value, divisor: Value, width: int) -> Value:
    """Non-restoring division, rounded down and saturated, ``width - 1`` clocks later.

    Too large a dividend never changes sign, which gives the largest quotient with no test for it.
    """
    size = max(len(remainder), len(divisor) + width - 1)
    remainder = (remainder + Const(0, signed(size)))[:size]
    bits = [remainder[-1]]
    for place in reversed(range(width - 1)):
        subtract, upper = ~remainder[-1], remainder[place:]
        upper = _with_carry(upper, divisor ^ subtract.replicate(len(upper)), subtract)[: len(upper)]
        remainder, divisor = delayed(m, Cat(remainder[:place], upper)), delayed(m, divisor)
        bits = [~remainder[-1], *(delayed(m, bit) for bit in bits)]
    return Cat(bits).as_signed()


def _with_carry(a: Value, b: Value, carry: Value) -> Value:
    """``a + b + carry`` of unsigned values, in one adder."""
    return (Cat(Const(1), a) + Cat(carry, b))[1:]
