"""The lattices that multiply by a wavelet matrix and by its transpose, with no multiplier.

The matrix is Hadamard's, with each pair of rows a, b doubled to [a b], [a -b] again and again.
Each doubling is a section: a delay in one lane of each pair, and a butterfly on the pair.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from amaranth import Cat, Module, Shape, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...model.wavelet.lattice import WaveletMatrix
from ..blocks.delay_lines import delay_line
from ..blocks.stages import registered
from .framing import block_stream

_EVEN_LANES = slice(0, None, 2)
_ODD_LANES = slice(1, None, 2)


@dataclass(frozen=True)
class _Block:
    """``lanes`` hold a block in the clocks in which ``valid`` is high."""

    lanes: list[Value]
    valid: Value


class _Lattice(wiring.Component):
    """What both lattices are made of. Each rank of butterflies takes a clock."""

    i: Any
    o: Any

    def __init__(self, matrix: WaveletMatrix, lane_in: Shape, lane_out: Shape) -> None:
        self.lane_out = lane_out
        self.latency = matrix.stages
        self._matrix = matrix
        self._neighbours = matrix.hadamard_pairs[0]
        super().__init__(
            {
                "i": In(block_stream(lane_in, matrix.rank)),
                "o": Out(block_stream(lane_out, matrix.rank)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        block = self._transform(m, _Block(list(self.i.payload), self.i.valid))
        m.d.comb += self.o.payload.eq(Cat(block.lanes))
        m.d.comb += self.o.valid.eq(block.valid)
        return m

    def _transform(self, m: Module, block: _Block) -> _Block:
        raise NotImplementedError

    def _hadamard(self, m: Module, block: _Block) -> _Block:
        for number, pairs in enumerate(self._matrix.hadamard_pairs):
            block = _butterflies(m, f"hadamard_{number}", block, pairs)
        return block


class EncoderLattice(_Lattice):
    """``y[m p + q] = Σ_j Σ_l x[m (p - l) + j] A[j, m l + q]``, for a matrix A of m rows.

    Parameters
    ----------
    matrix : WaveletMatrix

    Members
    -------
    i : In(block_stream)
        ``x``: a block is all ±1, or all 0. Up to a block a clock.
    o : Out(block_stream)
        ``y / 2``, since ``y`` is even, ``latency = matrix.stages`` clocks later.

    The words grow as they must, so nothing overflows. After reset the past is zero.
    """

    lane_in = signed(2)

    def __init__(self, matrix: WaveletMatrix) -> None:
        super().__init__(matrix, self.lane_in, signed(matrix.stages + 1))

    def _transform(self, m: Module, block: _Block) -> _Block:
        for number, depth in enumerate(reversed(self._matrix.delays)):
            name = f"section_{number}"
            block = _butterflies(m, name, block, self._neighbours)
            if number == 0:  # every lane is -2, 0 or 2, so halving it loses nothing
                block = _Block([lane[1:].as_signed() for lane in block.lanes], block.valid)
            block = _delay_lanes(m, name, block, _ODD_LANES, depth)
        return self._hadamard(m, block)


class CorrelatorLattice(_Lattice):
    """``z[m p + j] = Σ_k A[j, k] s[m p + k]``, for a matrix A of m rows.

    Parameters
    ----------
    matrix : WaveletMatrix
    width : int
        Bits of ``s``.

    Members
    -------
    i : In(block_stream)
        ``s``: signed, with every value allowed. Up to a block a clock.
    o : Out(block_stream)
        ``z`` of the rows that end with that block, ``latency = matrix.stages`` clocks later.

    The words grow a bit a clock, so nothing overflows. After reset the past is zero.
    """

    def __init__(self, matrix: WaveletMatrix, width: int) -> None:
        super().__init__(matrix, signed(width), signed(width + matrix.stages))

    def _transform(self, m: Module, block: _Block) -> _Block:
        block = self._hadamard(m, block)
        for number, depth in enumerate(self._matrix.delays):
            name = f"section_{number}"
            block = _delay_lanes(m, name, block, _EVEN_LANES, depth)
            block = _butterflies(m, name, block, self._neighbours)
        return block


def _butterflies(m: Module, name: str, block: _Block, pairs: Sequence[tuple[int, int]]) -> _Block:
    """Each pair of lanes as its sum and its difference, a clock later."""
    lanes = list(block.lanes)
    for a, b in pairs:
        lanes[a] = registered(m, block.lanes[a] + block.lanes[b], f"{name}_sum_{a}_{b}")
        lanes[b] = registered(m, block.lanes[a] - block.lanes[b], f"{name}_difference_{a}_{b}")
    return _Block(lanes, registered(m, block.valid, f"{name}_valid", reset=True))


def _delay_lanes(m: Module, name: str, block: _Block, chosen: slice, depth: int) -> _Block:
    """The block, with the ``chosen`` lanes from ``depth`` blocks ago. They share one line."""
    lanes = list(block.lanes)
    width = len(lanes[0])
    past = delay_line(m, Cat(lanes[chosen]), f"{name}_delay", depth, block.valid)
    lanes[chosen] = [past[n : n + width].as_signed() for n in range(0, len(past), width)]
    return _Block(lanes, block.valid)
