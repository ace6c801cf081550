"""The demodulator's settings, its ports, and the rates that follow from them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

from ..arithmetic.fixed import Format
from ..arithmetic.whole import ceil_div
from ..codes.llr import soft_format
from ..core import FIXED, CoreParams
from ..errors import InputError
from ..ports import FLAG, LLRS, SAMPLES, Beats, Field, Layout, Ports, length_of
from ..settings import setting

MODULATIONS = ("bpsk", "qpsk", "fsk")

CARRIER = Format(24, 24)
SYMBOL = Format(12, 9)
SOFT = soft_format(4)
FREQUENCY = Format(20, 20)
CLOCK_ERROR = Format(16, 22)
POSITION = Format(32, 6)
POSITION_PERIOD = 1 << (POSITION.width - POSITION.fraction)

CLOCKS_A_SAMPLE = 4
FILTER_SYMBOLS = 4  # to each side of the matched filter's centre
CIC_ORDER = 3
INTERPOLATOR_DELAY = 2  # ticks
_LOOP_CLOCKS = 72  # round the loops, besides a tick's time to gather and its time to filter
LONGEST_LOOP_DELAY = 2 + _LOOP_CLOCKS // CLOCKS_A_SAMPLE


@dataclass(frozen=True, kw_only=True)
class DemodulatorParams(CoreParams):
    """A *tick* is an output of the matched filter. A symbol lasts from two ticks to under four."""

    core: ClassVar[str] = "demodulator"

    modulation: str = setting(
        "bpsk", "What was sent; `fsk` is an FM discriminator's audio", choices=MODULATIONS
    )
    samples_per_symbol: float = setting(
        4.0, "Sample rate over baud rate; need not be whole", low=2, high=64
    )
    iq: bool = setting(lambda p: p.has_carrier, "Samples are I/Q pairs, not real")
    carrier: float = setting(
        0.0, "Turns a sample at which the input `carrier` rests", low=-0.5, high=0.5
    )
    roll_off: float = setting(0.5, "Of the root-raised-cosine matched filter", low=0.2, high=1)
    remove_dc: bool = setting(lambda p: not p.has_carrier, "Take the mean off the samples")
    sample_width: int = setting(16, "Bits of each rail of a sample", low=4, high=16)

    def check(self) -> None:
        if not self.has_carrier and (self.iq or self.carrier):
            raise InputError(
                "fsk takes an FM discriminator's audio, which is real and has no carrier."
                " Leave iq and carrier out."
            )

    @property
    def has_carrier(self) -> bool:
        return self.modulation != "fsk"

    @property
    def bits_per_symbol(self) -> int:
        return 2 if self.modulation == "qpsk" else 1

    @property
    def soft_scale(self) -> int:
        """The soft value of a rail at 1."""
        return 8 if self.modulation == "qpsk" else 6

    @property
    def sample(self) -> Format:
        return Format(self.sample_width, self.sample_width - 1)

    @property
    def cic_shift(self) -> int:
        """The CIC decimates by 2 to this power, which leaves under 8 samples a symbol."""
        return max(math.floor(math.log2(self.samples_per_symbol)) - 2, 0)

    @property
    def filter_samples_per_symbol(self) -> float:
        return self.samples_per_symbol / (1 << self.cic_shift)

    @property
    def filter_reach(self) -> int:
        """The matched filter's taps on each side of its centre."""
        return math.floor(FILTER_SYMBOLS * self.filter_samples_per_symbol)

    @property
    def filter_decimation(self) -> int:
        return 2 if self.samples_per_symbol >= 4 else 1

    @property
    def samples_per_tick(self) -> int:
        return self.filter_decimation << self.cic_shift

    @property
    def ticks_per_symbol(self) -> float:
        return self.samples_per_symbol / self.samples_per_tick

    @property
    def clocks_per_tick(self) -> int:
        return CLOCKS_A_SAMPLE * self.samples_per_tick

    @property
    def loop_delay(self) -> int:
        """What tick k leaves in the loops steers tick k plus this."""
        return 2 + ceil_div(_LOOP_CLOCKS, self.clocks_per_tick)

    @property
    def delay_samples(self) -> float:
        """From the instant that the interpolator starts from, to the newest sample."""
        cic = CIC_ORDER * ((1 << self.cic_shift) - 1) / 2
        matched = self.filter_reach << self.cic_shift
        return cic + matched + INTERPOLATOR_DELAY * self.samples_per_tick

    @property
    def flush_samples(self) -> int:
        """Zeros after a recording that bring out its last symbol."""
        return math.ceil(self.delay_samples) + self.samples_per_tick

    @cached_property
    def ports(self) -> Ports:
        def quantity(name: str, word: Format, meaning: str, carries: str | None = None) -> Field:
            return Field(name, word, meaning, real=True, carries=carries)

        inputs = [quantity("re", self.sample, "The sample, or its I rail", SAMPLES)]
        if self.iq:
            inputs.append(quantity("im", self.sample, "Its Q rail", SAMPLES))
        if self.has_carrier:
            meaning = "The carrier as far as it is known, in turns a sample"
            inputs.append(Field("carrier", CARRIER, meaning, real=True, rest=self.carrier))
        soft = "Soft values, positive for 0; I before Q"
        return Ports(
            i=Layout(*inputs),
            o=Layout(
                Field("soft", SOFT, soft, self.bits_per_symbol, real=True, carries=LLRS),
                quantity("re", SYMBOL, "The symbol's I rail, at a mean power of 1", SAMPLES),
                quantity("im", SYMBOL, "Its Q rail", SAMPLES),
                Field("locked", FLAG, "The carrier loop is locked"),
                quantity("frequency", FREQUENCY, "The carrier less `carrier`, in turns a symbol"),
                quantity("clock_error", CLOCK_ERROR, "The share by which symbols are too long"),
                quantity("position", POSITION, "The sample at the symbol's centre; it wraps"),
            ),
        )

    def output_counter(self) -> Callable[[Beats], int]:
        """The timing loop decides when a symbol is due, so the bit-true model has to run."""
        model = FIXED.open_raw(self)
        return lambda beats: length_of(model.process(beats))
