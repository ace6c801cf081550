"""The wavelet receiver: the soft estimate and the correlator, at one symbol a clock."""

from typing import Any

from amaranth import Module, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...model.wavelet.lattice import WaveletMatrix
from ...model.wavelet.params import WaveletParams
from ..blocks.queues import OutputQueue
from ..blocks.stages import Stage, carried
from ..stream import Core
from .estimator import MmseEstimator
from .framing import ParallelToSerial, SerialToParallel
from .lattice import CorrelatorLattice


class FramePosition(wiring.Component):
    """Where the symbol on offer stands in its block, and that block in its frame.

    Parameters
    ----------
    matrix : WaveletMatrix

    Members
    -------
    advance : In(1)
        The symbol on offer is taken, or an erasure in its place. Up to one a clock.
    last : In(1)
        The symbol on offer is its frame's last.
    padding : Out(1)
        ``last`` has cut a block short, and erasures must fill it.
    ends_block : Out(1)
    ends_frame : Out(1)
        With ``ends_block``: the block is its frame's last.
    ends_rows : Out(1)
        The frame is by now as long as a row, so the block gives bits.

    The outputs describe the symbol on offer, with no latency. Reset starts a frame.
    """

    advance: Signal
    last: Signal
    padding: Signal
    ends_block: Signal
    ends_frame: Signal
    ends_rows: Signal

    def __init__(self, matrix: WaveletMatrix) -> None:
        self._matrix = matrix
        super().__init__(
            {
                "advance": In(1),
                "last": In(1),
                "padding": Out(1),
                "ends_block": Out(1),
                "ends_frame": Out(1),
                "ends_rows": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        matrix = self._matrix
        place_in_block = Signal(range(matrix.rank))  # wraps by itself: the rank is a power of two
        block_in_frame = Signal(range(matrix.genus))  # may wrap once `ends_rows` is set

        m.d.comb += self.ends_block.eq(place_in_block.all())
        m.d.comb += self.ends_frame.eq(self.last | self.padding)
        with m.If(self.advance):
            m.d.sync += place_in_block.eq(place_in_block + 1)
            m.d.sync += self.padding.eq(self.ends_frame & ~self.ends_block)
            with m.If(self.ends_block):
                m.d.sync += block_in_frame.eq(block_in_frame + 1)
                m.d.sync += self.ends_rows.eq(self.ends_rows | (block_in_frame == matrix.genus - 2))
                with m.If(self.ends_frame):
                    m.d.sync += block_in_frame.eq(0)
                    m.d.sync += self.ends_rows.eq(0)
        return m


class Wavelet(Core):
    """Receives wavelet channel coding (Silveira 2002): a linear MMSE estimate, then a correlator.

    For a matrix A of m rows and K columns::

        s          = Re(conj(h) r) / (|h|² + σ²)
        z[m p + j] = Σ_k A[j, k] s[m p + k]          the bit is 1 where z < 0

    Parameters
    ----------
    params : WaveletParams
        ``matrix`` gives m and K, and the other settings the word lengths.

    Members
    -------
    i : In(stream)
        ``sample`` (r, within ±8) and ``gain`` (h, within ±4), each real rail first, and ``noise``
        (σ², below 4). ``last`` may come on any symbol: where it cuts a block of m short, the input
        waits while erasures fill the block.
    o : Out(stream)
        ``bit``, ``soft`` (z, of ``soft_bits`` + log2(K) bits) and ``last``. Bit n comes once the
        symbols that its row spans are in, so a frame of N symbols gives N - K + m bits.

    Latency
    -------
    K + log2(K) + ``soft_bits`` + 8 clocks from a frame's first symbol to its first bit, with no
    stall or gap.

    Rate
    ----
    An input symbol a clock.

    Overflow
    --------
    Only ``s`` saturates, at just under ±4. The correlator is exact.

    Reset
    -----
    Drops the bits under way, and starts a frame.
    """

    def __init__(self, params: WaveletParams) -> None:
        self.params = params
        super().__init__(params.ports)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        matrix, soft_bits, beat = self.params.wavelet, self.params.soft_bits, self.i.payload
        m.submodules.position = position = FramePosition(matrix)
        m.submodules.estimator = estimator = MmseEstimator(self.params)
        m.submodules.to_blocks = to_blocks = SerialToParallel(signed(soft_bits), matrix.rank)
        m.submodules.correlator = correlator = CorrelatorLattice(matrix, soft_bits)
        m.submodules.to_bits = to_bits = ParallelToSerial(correlator.lane_out, matrix.rank)

        offered = Stage("offered")
        estimated = offered.then("estimated", estimator.latency)
        gathered = estimated.then("gathered", to_blocks.latency)
        correlated = gathered.then("correlated", correlator.latency)
        in_flight = (correlated - offered) + matrix.rank
        m.submodules.outputs = outputs = OutputQueue(self.o.payload.shape(), in_flight)

        advance = outputs.room & (self.i.valid | position.padding)
        m.d.comb += self.i.ready.eq(outputs.room & ~position.padding)
        m.d.comb += outputs.reserve.eq(advance & position.ends_rows)
        m.d.comb += position.advance.eq(advance)
        m.d.comb += position.last.eq(beat.last)
        m.d.comb += estimator.sample.eq(beat.sample)
        m.d.comb += estimator.gain.eq(beat.gain)
        m.d.comb += estimator.noise.eq(beat.noise)
        m.d.comb += estimator.erase.eq(position.padding)

        valid = carried(m, advance, "valid", offered, estimated, reset=True)
        ends_block = carried(m, position.ends_block, "ends_block", offered, estimated)
        m.d.comb += to_blocks.value.eq(estimator.estimate)
        m.d.comb += to_blocks.valid.eq(valid)
        m.d.comb += to_blocks.ends_block.eq(ends_block)
        wiring.connect(m, to_blocks.o, correlator.i)

        ends_rows = carried(m, position.ends_rows, "ends_rows", offered, correlated)
        ends_frame = carried(m, position.ends_frame, "ends_frame", offered, correlated)
        m.d.comb += to_bits.i.payload.eq(correlator.o.payload)
        m.d.comb += to_bits.i.valid.eq(correlator.o.valid & ends_rows)
        m.d.comb += to_bits.ends_frame.eq(ends_frame)

        m.d.comb += outputs.push.eq(to_bits.valid)
        m.d.comb += outputs.data.soft.eq(to_bits.value)
        m.d.comb += outputs.data.bit.eq(to_bits.value[-1])
        m.d.comb += outputs.data.last.eq(to_bits.last)
        wiring.connect(m, outputs.o, wiring.flipped(self.o))
        return m
