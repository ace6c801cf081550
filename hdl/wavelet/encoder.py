"""The wavelet encoder, at one symbol a clock."""

from typing import Any

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import wiring

from ...model.wavelet.params import WaveletEncoderParams
from ..blocks.queues import OutputQueue
from ..blocks.stages import Stage, carried
from ..stream import Core
from .framing import ParallelToSerial, SerialToParallel
from .lattice import EncoderLattice


class WaveletEncoder(Core):
    """Each bit scales a row of the wavelet matrix, and the overlapping rows add up (Silveira 2002).

    For a matrix A of m rows and K columns, and ``x = +1`` for bit 0::

        y[m p + q] = Σ_j Σ_l x[m (p - l) + j] A[j, m l + q]

    Parameters
    ----------
    params : WaveletEncoderParams
        ``matrix`` gives m and K.

    Members
    -------
    i : In(stream)
        ``bit``, and ``last`` on any bit. After ``last`` the input waits, while 0 bits fill the
        block of m, and then while the tail of K - m symbols goes out.
    o : Out(stream)
        ``symbol``: ``y``, an even integer of log2(K) + 2 bits. ``last`` ends the tail.

    Latency
    -------
    log2(K) + m + 3 clocks from a block's first bit to its first symbol, with no stall or gap.

    Rate
    ----
    An output symbol a clock.

    Overflow
    --------
    None: the arithmetic is exact.

    Reset
    -----
    Drops the symbols under way, and starts a frame.
    """

    def __init__(self, params: WaveletEncoderParams) -> None:
        self.params = params
        super().__init__(params.ports)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        matrix = self.params.wavelet
        m.submodules.to_blocks = to_blocks = SerialToParallel(EncoderLattice.lane_in, matrix.rank)
        m.submodules.lattice = lattice = EncoderLattice(matrix)
        m.submodules.to_symbols = to_symbols = ParallelToSerial(lattice.lane_out, matrix.rank)

        offered = Stage("offered")
        gathered = offered.then("gathered", to_blocks.latency)
        encoded = gathered.then("encoded", lattice.latency)
        in_flight = (encoded - offered) + matrix.rank
        m.submodules.outputs = outputs = OutputQueue(self.o.payload.shape(), in_flight)

        ends_tail = self._feed(m, to_blocks, outputs.room)
        m.d.comb += outputs.reserve.eq(to_blocks.valid)
        wiring.connect(m, to_blocks.o, lattice.i)
        wiring.connect(m, lattice.o, to_symbols.i)
        m.d.comb += to_symbols.ends_frame.eq(carried(m, ends_tail, "ends_tail", offered, encoded))
        m.d.comb += outputs.push.eq(to_symbols.valid)
        m.d.comb += outputs.data.symbol.eq(to_symbols.value.shift_left(1))
        m.d.comb += outputs.data.last.eq(to_symbols.last)
        wiring.connect(m, outputs.o, wiring.flipped(self.o))
        return m

    def _feed(self, m: Module, to_blocks: SerialToParallel, room: Value) -> Value:
        """Give the bits as ±1, then the padding, then zeros. High in the tail's last block."""
        matrix, beat = self.params.wavelet, self.i.payload
        place_in_block = Signal(range(matrix.rank))  # wraps by itself: the rank is a power of two
        tail_blocks_sent = Signal(range(matrix.genus))
        after_last = Signal()  # through the padding and the tail
        in_tail = Signal()

        advance = room & (self.i.valid | after_last)
        ends_block = place_in_block.all()
        is_last_tail_block = tail_blocks_sent == matrix.genus - 2
        with m.If(advance):
            m.d.sync += place_in_block.eq(place_in_block + 1)
            m.d.sync += after_last.eq(after_last | beat.last)
            with m.If(ends_block & in_tail):
                m.d.sync += tail_blocks_sent.eq(tail_blocks_sent + 1)
                m.d.sync += in_tail.eq(~is_last_tail_block)
                m.d.sync += after_last.eq(~is_last_tail_block)
            with m.Elif(ends_block):
                m.d.sync += tail_blocks_sent.eq(0)
                m.d.sync += in_tail.eq(after_last | beat.last)

        is_nonzero = ~in_tail
        is_negative = beat.bit & ~after_last
        m.d.comb += self.i.ready.eq(room & ~after_last)
        m.d.comb += to_blocks.value.eq(Cat(is_nonzero, is_negative).as_signed())
        m.d.comb += to_blocks.valid.eq(advance)
        m.d.comb += to_blocks.ends_block.eq(ends_block)
        return is_last_tail_block & in_tail
