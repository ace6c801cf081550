"""Cyclic shifts of a block column, which take each bit to the lane of its check."""

from typing import Any

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..blocks.stages import registered, wire


def rotated(m: Module, words: Value, lanes: int, shift: Value, unit: int = 1) -> Value:
    """A barrel shifter with no delay: lane ``r`` takes lane ``(r + unit * shift) % lanes``."""
    width = len(words) // lanes
    for place, selected in enumerate(shift):
        step = unit << place
        moved = words.rotate_right(step % lanes * width)
        words = wire(m, Mux(selected, moved, words), f"after_step_of_{step}")
    return words


class Rotator(wiring.Component):
    """A barrel shifter in two stages: lane ``r`` takes lane ``(r + shift) % lanes``.

    Parameters
    ----------
    lanes : int
    width : int
        Bits of a lane.

    Members
    -------
    words : In(lanes * width)
        Lane 0 lowest. One column a clock.
    shift : In(range(lanes))
    result : Out(lanes * width)
        ``latency`` clocks later.

    Nothing is reset.
    """

    latency = 2
    words: Signal
    shift: Signal
    result: Signal

    def __init__(self, lanes: int, width: int) -> None:
        self._lanes = lanes
        super().__init__(
            {
                "words": In(lanes * width),
                "shift": In(range(lanes)),
                "result": Out(lanes * width),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        lanes = self._lanes
        # The words come late from a block RAM, so the first stage has time for only one step.
        partly_rotated = registered(
            m, rotated(m, self.words, lanes, self.shift[:1]), "partly_rotated"
        )
        pairs_left = registered(m, self.shift[1:], "pairs_left")
        fully_rotated = registered(
            m, rotated(m, partly_rotated, lanes, pairs_left, unit=2), "fully_rotated"
        )
        m.d.comb += self.result.eq(fully_rotated)
        return m
