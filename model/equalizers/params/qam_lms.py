"""The parameters, number formats and ports of the equalizer for complex symbols."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from ...arithmetic.fixed import Format
from ...constellations.complex_symbols import CONSTELLATIONS, PSK_MAJOR, PSK_MINOR, Qam
from ...errors import InputError
from ...ports import FLAG, SAMPLES, SYMBOLS, Field, Layout, Ports, counter
from ...settings import setting
from ..carrier.loop_filter import Gear
from ..qam.schedule import DECIDING, NOMINAL_SHIFT
from .lms import LmsParams, SignalParams
from .signals import RealSignal

BLIND_MODULATIONS = ("qpsk", "16qam")
FREQUENCY = Format(20, 20)  # turns a symbol
_PSK_FRACTION = 6  # bits that put 8-PSK's points within 0.2% of their places
_LONG_FILTER = 32  # taps beyond which a filter's own delay needs a slower carrier loop
# Clocks of the parallel form. The RTL is tested to take a sample a clock with these.
_DATAPATH_CLOCKS = 11  # besides those of the adder tree
_TRAINED_ERROR_CLOCKS, _BLIND_ERROR_CLOCKS = 5, 9
_FRONT_END_CLOCKS = 17  # the corrector, the rotator, their queue, and the way back


@dataclass(frozen=True, kw_only=True)
class _Structure(SignalParams):
    """Declared ahead of the taps and the word lengths, whose defaults follow from these."""

    widely_linear: bool = setting(True, "Filter the conjugate too, which removes an I/Q image")
    start: str = setting("trained", "How the eye is first opened", choices=("trained", "blind"))
    track_carrier: bool = setting(True, "Correct the I/Q imbalance and follow the carrier")


@dataclass(frozen=True, kw_only=True)
class QamLmsParams(LmsParams, _Structure):
    """``y = fᴴv + gᴴv*``, ``f += μ e* v`` and ``g += μ e* v*``, with ``step`` for μ."""

    core: ClassVar[str] = "qam-lms"
    headroom: ClassVar[int] = NOMINAL_SHIFT

    modulation: str = setting("16qam", "The constellation", choices=tuple(CONSTELLATIONS))
    update_delay: int = setting(
        lambda p: p.full_rate_delay,
        "Samples by which an update is late; 0 is plain LMS",
        low=0,
        high=63,
    )

    def default_taps(self) -> int:
        return 16

    def default_step(self) -> float:
        """At most 4% misadjustment, and four times it is inside what the update delay allows."""
        load = max(32 * max(self.taps, 16), 16 * (self.update_delay + 1))
        return 2.0 ** -(round(math.log2(load)) + self.energy_shift)

    def check(self) -> None:
        super().check()
        if self.is_blind and self.modulation not in BLIND_MODULATIONS:
            raise InputError(
                f"start=blind takes modulation {' or '.join(BLIND_MODULATIONS)}, not"
                f" {self.modulation}. Use start=trained, with training symbols."
            )
        if self.is_blind and not self.track_carrier:
            raise InputError(
                "start=blind needs the carrier loop to find the phase, which the constant-modulus"
                " error cannot see. Leave track_carrier=true, or use start=trained."
            )

    @property
    def constellation(self) -> Qam:
        return CONSTELLATIONS[self.modulation]

    @property
    def signal(self) -> RealSignal:
        """One rail of the constellation, which sets the number formats."""
        return RealSignal(self.constellation.rail)

    @property
    def is_blind(self) -> bool:
        return self.start == "blind"

    @property
    def is_psk(self) -> bool:
        return self.modulation == "8psk"

    @property
    def energy_shift(self) -> int:
        """log2 of Ê, the power of two nearest to the symbols' mean power."""
        return round(math.log2(self.constellation.energy))

    @property
    def modulus(self) -> float:
        """Godard's R = E|a|⁴ / E|a|², toward which the blind start draws |y|²."""
        return float(np.mean(np.abs(self.constellation.points) ** 4)) / self.constellation.energy

    @property
    def centre_tap(self) -> int:
        """The tap that is 1 when a blind start begins; 0 weighs the newest sample."""
        return self.taps // 2

    @property
    def full_rate_delay(self) -> int:
        """The least ``update_delay`` with which the parallel form takes a sample on every clock."""
        error_clocks = _BLIND_ERROR_CLOCKS if self.is_blind else _TRAINED_ERROR_CLOCKS
        return _DATAPATH_CLOCKS + (2 * self.taps - 1).bit_length() + error_clocks

    @property
    def loop_delay(self) -> int:
        """Samples from the one that leaves the loop filter at a phase to the one turned by it."""
        return self.full_rate_delay + _FRONT_END_CLOCKS

    @property
    def gears(self) -> tuple[Gear, Gear, Gear]:
        """The carrier loop's gains, in the order ``PULL``, ``HOLD``, ``TRACK``."""
        slower = int(self.taps > _LONG_FILTER)
        proportional, integral = 6 + slower, 13 + 2 * slower
        return (
            Gear(proportional, integral - 2, 0),
            Gear(proportional, integral, 0),
            Gear(proportional, integral, 25 + 3 * slower),
        )

    @property
    def sample(self) -> Format:
        """Reaches 7 deviations of a rail: each has twice the power that it has for real symbols."""
        word = super().sample
        return Format(word.width, word.fraction - 1)

    @property
    def update_shift(self) -> int:
        """f and g each move by the step, where a tap of ``wl-lms`` is their sum."""
        return super().update_shift + 1

    @property
    def point(self) -> Format:
        """Of each rail of a training symbol or a decision."""
        fraction = min(_PSK_FRACTION, self.output.fraction) if self.is_psk else 0
        return Format(self.constellation.rail.rail_bits + 1 + fraction, fraction)

    @property
    def psk_rails(self) -> tuple[int, int]:
        """The smaller and the larger rail of 8-PSK's points, as words of :attr:`point`."""
        return int(self.point.quantize(PSK_MINOR)), int(self.point.quantize(PSK_MAJOR))

    @cached_property
    def ports(self) -> Ports:
        inputs = [
            Field("re", self.sample, "The sample's real rail", real=True, carries=SAMPLES),
            Field("im", self.sample, "The sample's imaginary rail", real=True, carries=SAMPLES),
            Field("freeze", FLAG, "No tap moves, and the carrier coasts", rest=0),
        ]
        soft_symbol = "The soft symbol; real rail first"
        outputs = [
            Field("y", self.output, soft_symbol, 2, real=True, carries=SYMBOLS),
            Field("locked", FLAG, "The eye is open"),
        ]
        if self.track_carrier:
            offset = "The carrier's offset, in turns a symbol"
            outputs.append(Field("frequency", FREQUENCY, offset, real=True))
        if self.is_blind:
            stages = "0 constant modulus, 1 finding the frequency, 2 the phase, 3 deciding"
            outputs.append(Field("stage", counter(DECIDING), stages))
        else:
            unknown = "Its imaginary rail; 0 on both (unknown) makes no error"
            inputs += [
                Field("train", FLAG, "Adapt toward the symbol, not toward the decision", rest=0),
                Field(
                    "symbol_re", self.point, "The training symbol's real rail", real=True, rest=0
                ),
                Field("symbol_im", self.point, unknown, real=True, rest=0),
            ]
        return Ports(i=Layout(*inputs), o=Layout(*outputs))
