"""The parameters, number formats and ports of the widely-linear prediction-error filter."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

from ...arithmetic.fixed import Format
from ...ports import FLAG, SAMPLES, SYMBOLS, Field, Layout, Ports
from ...settings import setting
from .lms import LmsParams

GEARS = 3  # the step doubles up to three times
FULL_STEP_FROM = 14  # the mean distance, in 32nds; the step halves with each 2 below that
CURSOR_SHIFT, GAIN_SHIFT = 8, 6  # the steps of the two loops, 2**-shift
TRACKING_LAG = 12  # samples from an output to its effect on those loops
MAX_GAIN = 64


def blind_inputs(p: LmsParams) -> Layout:
    return Layout(
        Field("re", p.sample, "The sample's real rail", real=True, carries=SAMPLES),
        Field("im", p.sample, "The sample's imaginary rail", real=True, carries=SAMPLES),
        Field("freeze", FLAG, "Nothing adapts, and the lock flag holds", rest=0),
    )


def blind_outputs(p: LmsParams, *more: Field) -> Layout:
    return Layout(
        Field("y", p.output, "The soft symbol, up to its sign", real=True, carries=SYMBOLS),
        Field("locked", FLAG, "The eye is open, and has stayed so"),
        *more,
    )


@dataclass(frozen=True, kw_only=True)
class FepllParams(LmsParams):
    """``e = x[k] + W · past`` on each rail, and ``y = gain · Re(cursor* e)``.

    The cursor estimates the channel's first tap, and the gain is the inverse of its power.
    ``step`` is the smallest that the filter takes.
    """

    core: ClassVar[str] = "fepll"
    headroom: ClassVar[int] = GEARS
    error_clocks: ClassVar[int] = 12

    variable_step: bool = setting(True, "Up to 8 times the step while the eye is closed")
    decision_directed: bool = setting(True, "Adapt on decisions once they are trusted")

    def default_taps(self) -> int:
        return 5

    def default_step(self) -> float:
        """The thesis's for 5 taps on 4-PAM. Eight times that is stable at the update delay."""
        load = self.signal.pam.energy * max(320 * max(self.taps, 5), 64 * (self.update_delay + 1))
        return 2.0 ** -round(math.log2(load))

    @property
    def filters(self) -> int:
        """Side by side. The sequential form has one, which serves the two rails in turn."""
        return 1 if self.form == "sequential" else 2

    @property
    def clocks_per_sample(self) -> int:
        return self.phases * 2 // self.filters

    @property
    def mean_level(self) -> int:
        """E|a|, a power of two. Both loops divide their error by it."""
        return 1 << (self.signal.pam.rail_bits - 1)

    @property
    def cursor(self) -> Format:
        """At the multiplier. Reaches ±2, where a levelled input gives at most 1."""
        return Format(self.output_width, self.output_width - 2)

    @property
    def stored_cursor(self) -> Format:
        """Fine enough to take the loop's error with no rounding, as is ``stored_gain``."""
        fraction = self.output.fraction + self.signal.pam.rail_bits - 1 + CURSOR_SHIFT
        return Format(fraction + 2, fraction)

    @property
    def stored_gain(self) -> Format:
        fraction = self.output.fraction + self.signal.pam.rail_bits - 1 + GAIN_SHIFT
        return Format(fraction + MAX_GAIN.bit_length() - 1, fraction, signed=False)

    @property
    def gain(self) -> Format:
        hidden = GAIN_SHIFT
        return Format(self.stored_gain.width - hidden, self.stored_gain.fraction - hidden, False)

    @property
    def projection(self) -> Format:
        """``Re(cursor* e)``: four bits finer than ``y``, since the gain will magnify it."""
        return Format(self.output_width + 4, self.output.fraction + 4)

    @property
    def projection_shift(self) -> int:
        return self.cursor.fraction + self.output.fraction - self.projection.fraction

    @property
    def gain_shift(self) -> int:
        """Bits rounded off the product of gain and projection."""
        return self.gain.fraction + self.projection.fraction - self.output.fraction

    @cached_property
    def ports(self) -> Ports:
        return Ports(i=blind_inputs(self), o=blind_outputs(self))
