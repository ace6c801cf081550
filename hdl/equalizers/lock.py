"""Whether the eye is open: a running mean of the distance to the nearest level."""

from dataclasses import dataclass

from amaranth import Cat, Const, Module, Mux, Signal, Value

from ...model.equalizers.parts.lock import AVERAGING_SHIFT, LOCKED_BELOW, UNLOCKED_FROM, mean_width
from ..pipeline import delayed


@dataclass(frozen=True)
class Lock:
    """One clock after ``y``: its distance, and the state that the symbols before it left."""

    distance: Value
    locked: Value
    thirty_seconds: Value


def watch(m: Module, y: Value, fraction: int, counts: Value) -> Lock:
    """``counts`` comes one clock after each ``y`` that is to count."""
    beyond_the_levels, below_its_level = y[-1] ^ y[-2], ~y[fraction]
    folded = (y[:fraction] ^ below_its_level.replicate(fraction)) | beyond_the_levels.replicate(
        fraction
    )
    distance = Cat(Const(1, 1), delayed(m, folded))
    width = mean_width(fraction)
    mean, locked = Signal(width, init=(1 << width) - 1), Signal()
    coarse = mean[-5:]
    with m.If(counts):
        m.d.sync += [
            locked.eq(Mux(locked, coarse < UNLOCKED_FROM, coarse < LOCKED_BELOW)),
            mean.eq(mean + (distance - mean[AVERAGING_SHIFT:])),
        ]
    return Lock(distance, locked, coarse)
