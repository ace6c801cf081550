"""The deframer: a bit a clock."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value

from ...model.framing.deframer import POSITION, DeframerParams
from ..blocks.stages import wire
from ..blocks.stalling import StallingPipeline
from ..stream import Core
from .marker import MarkerSearch
from .randomizers import Randomizer


class Deframer(Core):
    """Gives the ``frame_bytes`` behind each marker, upright and derandomized.

    Inside a frame a marker counts only if it has fewer wrong bits than the one that began the
    frame. It then cuts that frame short and begins another. Silence cuts a frame too. Right
    behind a whole frame, and in its polarity, a marker may have ``flywheel_errors``.

    Members
    -------
    i : In(stream)
        ``bit``, one a clock.
    o : Out(stream)
        ``data`` and ``last``. A frame that is given up ends at once, on a beat with ``cut``.
        ``inverted``, ``wrong_bits`` and ``position`` are the marker's, on every beat of its frame.

    ``position`` wraps. Reset clears it, and drops the frame under way.
    """

    def __init__(self, params: DeframerParams) -> None:
        self.params = params
        super().__init__(params.ports)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        p = self.params
        search = m.submodules.search = MarkerSearch(p)
        randomizer = m.submodules.randomizer = Randomizer(p.randomizer)
        stages = StallingPipeline(m, search.o.valid, self.o)
        m.d.comb += [
            search.i.valid.eq(self.i.valid),
            search.i.payload.eq(self.i.payload.bit),
            self.i.ready.eq(search.i.ready),
            search.o.ready.eq(stages.advance),
        ]
        beat = search.o.payload

        in_frame = Signal()
        inverted = Signal()
        wrong_bits = Signal.like(beat.wrong_bits)
        byte = Signal(8)
        # Both count down to -1, so that their ends are register bits.
        bits_left = Signal(range(-1, p.frame_length), init=p.frame_length - 2)
        silence = p.silence_length or 1
        repeats_left = Signal(range(-1, silence + 1), init=silence - 1)

        whole, silent = bits_left[-1], repeats_left[-1] if p.silence_length else 0
        better = beat.found & (beat.wrong_bits < wrong_bits)
        ends = wire(m, whole | better | silent, "ends")
        # Between frames the counters stand at their start, ready for any marker.
        between_frames = wire(m, ~in_frame | ends, "between_frames")
        due = self._marker_due(m, stages.moving, in_frame & whole)
        expected = due & beat.resembles & (beat.inverted == inverted)
        begins = wire(m, between_frames & (beat.found | expected), "begins")
        m.d.comb += randomizer.step.eq(stages.moving)
        m.d.comb += randomizer.restart.eq(between_frames)
        with m.If(stages.moving):
            m.d.sync += in_frame.eq(begins | ~between_frames)
            m.d.sync += bits_left.eq(Mux(between_frames, bits_left.init, bits_left - 1))
            fresh = between_frames | ~beat.repeats
            m.d.sync += repeats_left.eq(Mux(fresh, repeats_left.init, repeats_left - 1))
            with m.If(in_frame):
                m.d.sync += byte.eq(Cat(beat.bit ^ inverted ^ randomizer.bit, byte[:-1]))
            with m.If(begins):
                m.d.sync += inverted.eq(beat.inverted)
                m.d.sync += wrong_bits.eq(beat.wrong_bits)
        framed = stages.stage(
            "frame",
            gives=in_frame & (ends | bits_left[:3].all()),
            last=ends,
            cut=ends & ~whole,
            inverted=inverted,
            wrong_bits=wrong_bits,
            between_frames=between_frames,
        )

        # Where a marker that ends with this bit would have begun.
        start = Signal(POSITION.width, init=(1 - len(p.marker_bits)) & POSITION.high)
        position = Signal(POSITION.width, reset_less=True)
        with m.If(stages.moving):
            m.d.sync += start.eq(start + 1)
            with m.If(framed.between_frames):
                m.d.sync += position.eq(start)
        stages.drop_unless(framed.gives)
        stages.finish(**vars(framed), data=byte, position=position)
        return m

    def _marker_due(self, m: Module, moving: Value, completes_frame: Value) -> Value:
        """High with the bit that lies a marker's length behind a whole frame."""
        length = len(self.params.marker_bits)
        awaited = Signal()
        gap_left = Signal(range(-1, length), reset_less=True)
        with m.If(moving):
            m.d.sync += gap_left.eq(Mux(completes_frame, length - 2, gap_left - 1))
            m.d.sync += awaited.eq(completes_frame | (awaited & ~gap_left[-1]))
        return awaited & gap_left[-1]
