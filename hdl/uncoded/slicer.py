"""The slicer: the smallest core, and the one to copy."""

from typing import Any

from amaranth import Cat, Module

from ...model.uncoded.slicer import SlicerParams
from ..constellations.modulation import bits_of, nearest_level
from ..stream import Core


class Slicer(Core):
    """Decides each sample of PAM or square QAM as the nearest symbol, and gives that symbol's bits.

    Each rail ``x`` is decided alone, among the levels ±1, ±3, ... ±top::

        level = clip(2 * floor(x / 2) + 1, -top, top)
        i     = (top - level) / 2       the level's place from the top
        label = i ^ (i >> 1)            its Gray code, so +top is all zeros

    This is the maximum-likelihood decision in white Gaussian noise. A sample that lies on a
    threshold goes to the level above. The bit-true model is ``FixedSlicer``.

    Parameters
    ----------
    params : SlicerParams
        ``modulation`` sets the rails, one or two, and the bits of each, ``rail_bits``.
        ``sample_width`` is the bits of each rail of a sample.

    Members
    -------
    i : In(stream)
        ``rails``: the sample, real rail first. Each is signed, with ``sample_width`` bits of which
        ``sample_width - 2 - rail_bits`` are fraction: s12.9 by default. Every value is allowed.
    o : Out(stream)
        ``bits``: the real rail's label and then the imaginary rail's, each with its sign bit first.

    Latency
    -------
    One clock, unless stalled.

    Rate
    ----
    A symbol a clock. ``i.ready`` follows ``o.ready`` in the same clock; a ``SkidBuffer`` behind the
    core cuts that path.

    Overflow
    --------
    None. A sample beyond the outermost level is decided as that level.

    Reset
    -----
    Drops the symbol that the output may hold. There is no other state.
    """

    latency = 1

    def __init__(self, params: SlicerParams) -> None:
        self.params = params
        super().__init__(params.ports)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        fraction = self.params.sample.fraction
        rail_bits = self.params.constellation.rail_bits
        levels = [nearest_level(rail, fraction, rail_bits) for rail in self.i.payload.rails]
        labels = [bits_of(level, rail_bits) for level in levels]

        # The output register takes a beat when it is empty, or is emptied in this clock.
        m.d.comb += self.i.ready.eq(self.o.ready | ~self.o.valid)
        with m.If(self.i.ready):
            m.d.sync += self.o.valid.eq(self.i.valid)
            m.d.sync += self.o.payload.bits.eq(Cat(labels))
        return m
