"""The parameters, number formats and ports of the widely-linear LMS equalizer."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

from ..core import CoreParams
from ..errors import InputError
from ..fixed import Format
from ..ports import FLAG, Field, Layout, Ports, counter
from ..settings import AUTO, Value, setting
from .signals import SIGNALS, RealSignal

FORMS = ("sequential", "semi-parallel", "parallel")
MAX_STEP_SHIFT = 7
NOMINAL_STEP_SHIFT = 5  # leaves five larger steps for training and two smaller for tracking
_WEIGHT_INTEGER_BITS = 4  # taps reach ±8


def _default_form(p: "WlLmsParams") -> str:
    lanes = str(p.lanes).strip()
    if lanes in (AUTO, "1"):
        return "sequential"
    return "parallel" if lanes == str(p.taps) else "semi-parallel"


def _default_lanes(p: "WlLmsParams") -> int:
    return {"sequential": 1, "semi-parallel": min(2, p.taps), "parallel": p.taps}[p.form]


def _default_update_delay(p: "WlLmsParams") -> int:
    """The least with which the parallel form takes a sample on every clock."""
    return 8 + (2 * p.taps - 1).bit_length()


def _default_step(p: "WlLmsParams") -> float:
    """About 2% misadjustment, and well inside what the update delay allows."""
    load = p.signal.pam.energy * max(64 * max(p.taps, 8), 32 * (p.update_delay + 1))
    return 2.0 ** -round(math.log2(load))


def _default_accumulator_width(p: "WlLmsParams") -> int:
    return min(32, max(11 - round(math.log2(p.step)), p.weight_width + 4))


@dataclass(frozen=True, kw_only=True)
class WlLmsParams(CoreParams):
    """``y = Σ Re(w* x)`` and ``w += 2 μ e x``, the update ``update_delay`` samples late.

    A tap ``w`` is twice the ``f`` of de Aquino (2008), and ``step`` is that thesis's μ.
    """

    core: ClassVar[str] = "wl-lms"

    modulation: str = setting(
        "4pam", "The signal; offset ones are derotated by the core", choices=tuple(SIGNALS)
    )
    taps: int = setting(8, "Complex taps", low=1, high=64)
    form: str = setting(_default_form, "Architecture; all give the same bits", choices=FORMS)
    lanes: int = setting(_default_lanes, "Taps a clock, at 4 multipliers each", low=1, high=64)
    update_delay: int = setting(
        _default_update_delay, "Samples by which an update is late; 0 is plain LMS", low=0, high=63
    )
    step: float = setting(
        _default_step, "The step μ; a power of two except in float", low=2**-24, high=1
    )
    sample_width: int = setting(12, "Bits of each rail of a sample", low=4, high=18)
    weight_width: int = setting(14, "Bits of a tap at the multiplier", low=5, high=18)
    accumulator_width: int = setting(
        _default_accumulator_width, "Bits of a tap as stored", low=5, high=32
    )
    output_width: int = setting(12, "Bits of the soft symbol", low=5, high=18)
    error_width: int = setting(16, "Bits of the error scaled by the step", low=6, high=18)

    def check(self) -> None:
        super().check()
        if self.lanes > self.taps:
            raise InputError(f"lanes must be 1 to taps ({self.taps}), not {self.lanes}.")
        if self.form != "semi-parallel" and self.lanes != _default_lanes(self):
            raise InputError(
                f"form={self.form} has lanes={_default_lanes(self)}, not {self.lanes}."
                " Set only one of the two."
            )
        if self.accumulator_width < self.weight_width:
            raise InputError(
                f"accumulator_width must be at least weight_width ({self.weight_width}),"
                f" not {self.accumulator_width}."
            )
        if self.output.fraction < 0:
            raise InputError(f"output_width is too small to hold {self.modulation} levels.")

    def require_hardware(self) -> None:
        if self.step != self.max_step / 2**NOMINAL_STEP_SHIFT:
            raise InputError(
                f"step must be a power of two in fixed point, not {self.step:g}."
                f" The nearest is step=2^{round(math.log2(self.step))}."
            )

    def smaller_forms(self) -> Iterator[dict[str, Value]]:
        lanes = self.lanes
        while lanes > 1:
            lanes = 1 << ((lanes - 1).bit_length() - 1)
            yield {"form": "semi-parallel" if lanes > 1 else "sequential", "lanes": lanes}

    @property
    def signal(self) -> RealSignal:
        return SIGNALS[self.modulation]

    @property
    def clocks_per_sample(self) -> int:
        return -(-self.taps // self.lanes)

    @property
    def max_step(self) -> float:
        """The step of a sample whose ``step_shift`` is 0."""
        return 2.0 ** (round(math.log2(self.step)) + NOMINAL_STEP_SHIFT)

    def step_shift_for(self, step: float) -> float:
        """The ``step_shift`` that gives ``step``. Only the float engine takes fractions."""
        shift = math.log2(self.max_step / step)
        return int(shift) if shift.is_integer() else shift

    def _at_symbol_scale(self, width: int) -> Format:
        """Reaches just past twice the top level: over 4.9 deviations of a levelled rail."""
        return Format(width, width - 2 - self.signal.pam.rail_bits)

    @property
    def sample(self) -> Format:
        return self._at_symbol_scale(self.sample_width)

    @property
    def output(self) -> Format:
        return self._at_symbol_scale(self.output_width)

    @property
    def weight(self) -> Format:
        return Format(self.weight_width, self.weight_width - _WEIGHT_INTEGER_BITS)

    @property
    def output_shift(self) -> int:
        """Bits rounded off the sum of products."""
        return self.sample.fraction + self.weight.fraction - self.output.fraction

    @property
    def error_guard(self) -> int:
        """Zeros appended to the error, one bit wider than the output, before the step's shift."""
        return self.error_width - self.output_width - 1

    @property
    def update_shift(self) -> int:
        """Bits rounded off the product of scaled error and sample, to meet the accumulator."""
        product = self.output.fraction + self.error_guard + self.sample.fraction
        accumulator = self.accumulator_width - _WEIGHT_INTEGER_BITS
        return product - round(math.log2(2 * self.max_step)) - accumulator

    @cached_property
    def ports(self) -> Ports:
        level = Format(self.signal.pam.rail_bits + 1)
        return Ports(
            i=Layout(
                Field("re", self.sample, "The sample's real rail", real=True),
                Field("im", self.sample, "The sample's imaginary rail", real=True),
                Field("train", FLAG, "Adapt toward `symbol`, not toward the decision"),
                Field("symbol", level, "The training level; 0 (unknown) makes no error"),
                Field("step_shift", counter(MAX_STEP_SHIFT), "μ = step · 2^(5 − step_shift)"),
                Field("freeze", FLAG, "No tap moves, and this sample makes no error"),
                Field("load", FLAG, "Not a sample: set tap `tap`"),
                Field("read", FLAG, "Not a sample: give tap `tap`"),
                Field("tap", counter(self.taps - 1), "Which tap; 0 weighs the newest sample"),
                Field("tap_re", self.weight, "The real part to load", real=True),
                Field("tap_im", self.weight, "The imaginary part to load", real=True),
            ),
            o=Layout(
                Field("y", self.output, "The soft symbol; 0 after a command", real=True),
                Field("tap_re", self.weight, "The tap after a command; otherwise 0", real=True),
                Field("tap_im", self.weight, "Its imaginary part", real=True),
            ),
        )
