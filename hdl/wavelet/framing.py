"""The way into and out of the lattices' blocks. Nothing here stalls."""

from typing import Any

from amaranth import Cat, Module, Mux, Shape, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..blocks.stages import registered


def block_stream(lane: Shape, rank: int) -> stream.Signature:
    """Blocks of ``rank`` lanes, the earliest value in lane 0, with no back-pressure."""
    return stream.Signature(data.ArrayLayout(lane, rank), always_ready=True)


class SerialToParallel(wiring.Component):
    """Gathers values into blocks, at up to a value a clock.

    Parameters
    ----------
    lane : Shape
        Of a value.
    rank : int
        Values in a block.

    Members
    -------
    value : In(lane)
    valid : In(1)
    ends_block : In(1)
        With ``valid``: this value is its block's last.
    o : Out(block_stream)
        The last ``rank`` values, ``latency`` clocks after ``ends_block``.

    Reset drops the block on ``o``.
    """

    latency = 1
    value: Signal
    valid: Signal
    ends_block: Signal
    o: Any

    def __init__(self, lane: Shape, rank: int) -> None:
        self._rank = rank
        super().__init__(
            {
                "value": In(lane),
                "valid": In(1),
                "ends_block": In(1),
                "o": Out(block_stream(lane, rank)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        shape = self.value.shape()
        lanes = [Signal(shape, name=f"lane_{n}", reset_less=True) for n in range(self._rank)]
        with m.If(self.valid):
            m.d.sync += Cat(lanes).eq(Cat(*lanes[1:], self.value))
        block_valid = registered(m, self.valid & self.ends_block, "block_valid", reset=True)
        m.d.comb += self.o.payload.eq(Cat(lanes))
        m.d.comb += self.o.valid.eq(block_valid)
        return m


class ParallelToSerial(wiring.Component):
    """Gives a block's lanes in turn, a value a clock.

    Parameters
    ----------
    lane : Shape
        Of a value.
    rank : int
        Values in a block.

    Members
    -------
    i : In(block_stream)
        At most one in ``rank`` clocks, which holds for blocks from a :class:`SerialToParallel`.
    ends_frame : In(1)
        With ``i.valid``: this block is its frame's last.
    value : Out(lane)
        Lane 0 comes ``latency`` clocks after its block.
    valid : Out(1)
    last : Out(1)
        With the final lane of a block that ends its frame.

    Reset drops the rest of the block.
    """

    latency = 1
    i: Any
    ends_frame: Signal
    value: Signal
    valid: Signal
    last: Signal

    def __init__(self, lane: Shape, rank: int) -> None:
        self._rank = rank
        super().__init__(
            {
                "i": In(block_stream(lane, rank)),
                "ends_frame": In(1),
                "value": Out(lane),
                "valid": Out(1),
                "last": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        rank, shape, load = self._rank, self.value.shape(), self.i.valid
        lanes = [Signal(shape, name=f"lane_{n}", reset_less=True) for n in range(rank)]
        lane_valid = Signal(rank)
        lane_last = Signal(rank)

        for n in range(rank - 1):
            m.d.sync += lanes[n].eq(Mux(load, self.i.payload[n], lanes[n + 1]))
        m.d.sync += lanes[-1].eq(self.i.payload[rank - 1])
        m.d.sync += lane_valid.eq(lane_valid >> 1 | load.replicate(rank))
        m.d.sync += lane_last.eq(Cat(lane_last[1:], load & self.ends_frame))

        m.d.comb += self.value.eq(lanes[0])
        m.d.comb += self.valid.eq(lane_valid[0])
        m.d.comb += self.last.eq(lane_last[0])
        return m
