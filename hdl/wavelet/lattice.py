"""The wavelet lattices, a block at a time, and the way into and out of blocks. None stalls."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value

from ...model.wavelet.lattice import WaveletMatrix
from ..pipeline import delay_line, delayed


@dataclass(frozen=True)
class Block:
    """``lanes`` hold a block on the clocks on which ``valid`` is high."""

    lanes: list[Value]
    valid: Value


def gathered(m: Module, value: Value, rank: int, valid: Value, closes: Value) -> Block:
    """The last ``rank`` valid values, a clock after the one that ``closes`` the block."""
    lanes = [Signal(value.shape(), name="gathered", reset_less=True) for _ in range(rank)]
    with m.If(valid):
        m.d.sync += Cat(lanes).eq(Cat(*lanes[1:], value))
    return Block(list(lanes), delayed(m, valid & closes, reset=True))


def scattered(m: Module, block: Block, last: Value) -> tuple[Value, Value, Value]:
    """The lanes in turn, from the next clock on: the value, its valid, and ``last`` on the final.

    Blocks are gathered a value a clock at most, so the next cannot come too soon.
    """
    rank = len(block.lanes)
    lanes = [Signal(lane.shape(), name="scattered", reset_less=True) for lane in block.lanes]
    pending, final = Signal(rank), Signal(rank)
    for lane, fresh, behind in zip(lanes, block.lanes, [*lanes[1:], None], strict=True):
        m.d.sync += lane.eq(fresh if behind is None else Mux(block.valid, fresh, behind))
    m.d.sync += [
        pending.eq(pending >> 1 | block.valid.replicate(rank)),
        final.eq(Cat(final[1:], block.valid & last)),
    ]
    return lanes[0], pending[0], final[0]


def encoded(m: Module, matrix: WaveletMatrix, block: Block) -> Block:
    """Half of each symbol, ``matrix.stages`` clocks after a block that is all ±1 or all 0."""
    for stage, depth in enumerate(reversed(matrix.delays)):
        block = _butterflies(m, block, _row_pairs(matrix))
        if stage == 0:  # all are even, and within ±2
            block = Block([lane[1:3].as_signed() for lane in block.lanes], block.valid)
        block = _with_delay(m, block, 1, depth)
    return _hadamard(m, matrix, block)


def correlated(m: Module, matrix: WaveletMatrix, block: Block) -> Block:
    """The correlations of the rows that end with a block, ``matrix.stages`` clocks after it."""
    block = _hadamard(m, matrix, block)
    for depth in matrix.delays:
        block = _butterflies(m, _with_delay(m, block, 0, depth), _row_pairs(matrix))
    return block


def _row_pairs(matrix: WaveletMatrix) -> list[tuple[int, int]]:
    return matrix.hadamard_pairs[0]


def _hadamard(m: Module, matrix: WaveletMatrix, block: Block) -> Block:
    for pairs in matrix.hadamard_pairs:
        block = _butterflies(m, block, pairs)
    return block


def _butterflies(m: Module, block: Block, pairs: Sequence[tuple[int, int]]) -> Block:
    lanes: list[Any] = list(block.lanes)
    for a, b in pairs:
        lanes[a], lanes[b] = delayed(m, lanes[a] + lanes[b]), delayed(m, lanes[a] - lanes[b])
    return Block(lanes, delayed(m, block.valid, reset=True))


def _with_delay(m: Module, block: Block, side: int, depth: int) -> Block:
    """One lane of each pair, ``depth`` blocks late. The pairs share one line."""
    lanes, width = list(block.lanes), len(block.lanes[0])
    late = delay_line(m, Cat(lanes[side::2]), depth, block.valid)
    lanes[side::2] = [late[n : n + width].as_signed() for n in range(0, len(late), width)]
    return Block(lanes, block.valid)
