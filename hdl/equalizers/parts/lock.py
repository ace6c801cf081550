"""Whether decisions can be trusted: a running mean of the distance to the nearest level."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ....model.arithmetic.fixed import Format
from ....model.equalizers.parts.lock import (
    AVERAGING_SHIFT,
    COARSE_BITS,
    LOCKED_BELOW,
    UNLOCKED_FROM,
    mean_width,
)
from ...blocks.stages import registered


class DistanceMonitor(wiring.Component):
    """``V += 2**-7 (min(|y - nearest level|, 1) - V)``, and a threshold on V with hysteresis.

    Parameters
    ----------
    word : Format
        Of ``y``. It reaches twice as far as the levels' decision regions.

    Members
    -------
    y : In(signed(word.width))
        Up to one a clock.
    counts : In(1)
        ``latency`` clocks after ``y``, as are the outputs: that symbol enters the mean.
    distance : Out(word.fraction + 1)
        That symbol's, all bits fractional.
    coarse_mean : Out(COARSE_BITS)
        The top bits of V, as the symbols before it left it.
    trusted : Out(1)
        V has fallen below ``LOCKED_BELOW``, and not reached ``UNLOCKED_FROM`` since.

    V cannot overflow. Reset sets it to its largest value.
    """

    latency = 1
    y: Signal
    counts: Signal
    distance: Signal
    coarse_mean: Signal
    trusted: Signal

    def __init__(self, word: Format) -> None:
        self._fraction = word.fraction
        super().__init__(
            {
                "y": In(signed(word.width)),
                "counts": In(1),
                "distance": Out(word.fraction + 1),
                "coarse_mean": Out(COARSE_BITS),
                "trusted": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        y, fraction = self.y, self._fraction
        # Levels are odd, so the distance is the fraction bits, inverted in an even unit interval.
        below_its_level = ~y[fraction]
        beyond_the_levels = y[-1] ^ y[-2]
        folded = y[:fraction] ^ below_its_level.replicate(fraction)
        limited = registered(m, folded | beyond_the_levels.replicate(fraction), "limited_distance")
        m.d.comb += self.distance.eq(Cat(Const(1, 1), limited))

        width = mean_width(fraction)
        mean = Signal(width, init=(1 << width) - 1)
        coarse = mean[-COARSE_BITS:]
        m.d.comb += self.coarse_mean.eq(coarse)
        with m.If(self.counts):
            is_low = Mux(self.trusted, coarse < UNLOCKED_FROM, coarse < LOCKED_BELOW)
            m.d.sync += self.trusted.eq(is_low)
            m.d.sync += mean.eq(mean + (self.distance - mean[AVERAGING_SHIFT:]))
        return m
