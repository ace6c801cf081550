"""Settings, number formats and ports of the space-time receivers."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

from ..arithmetic.fixed import Format
from ..arithmetic.whole import ceil_div
from ..codes.llr import NOISE_EXPONENT, soft_format
from ..constellations.modulation import MODULATIONS, Modulation
from ..core import CoreParams
from ..errors import InputError
from ..ports import LLRS, Beats, Field, Layout, Ports, length_of
from ..settings import Value, setting
from .designs import JAFARKHANI, ORTHOGONAL, Design

_QAM = tuple(name for name, modulation in MODULATIONS.items() if modulation.rails == 2)


def _input_width(params: "BlockParams") -> int:
    return 11 + params.constellation.rail_bits


@dataclass(frozen=True, kw_only=True)
class BlockParams(CoreParams):
    """What the receivers share. A beat is one block, in and out."""

    tx: int = setting(2, "Transmit antennas", choices=tuple(ORTHOGONAL))
    rx: int = setting(1, "Receive antennas", low=1, high=8)
    modulation: str = setting("bpsk", "Constellation", choices=tuple(MODULATIONS))
    rx_lanes: int = setting(
        lambda p: p.rx if p.tx <= 2 else 1, "Receive antennas combined in a clock", low=1, high=8
    )
    sample_width: int = setting(_input_width, "Bits of each rail of a sample", low=6, high=16)
    gain_width: int = setting(_input_width, "Bits of each rail of a gain", low=4, high=16)
    llr_width: int = setting(8, "Bits of an LLR out of the combiner", low=4, high=16)

    def check(self) -> None:
        super().check()
        if self.rx_lanes > self.rx:
            raise InputError(f"rx_lanes must be at most rx, {self.rx}, not {self.rx_lanes}.")

    @property
    def design(self) -> Design:
        return ORTHOGONAL[self.tx]

    @property
    def constellation(self) -> Modulation:
        return MODULATIONS[self.modulation]

    @property
    def block_bits(self) -> int:
        return self.tx * self.constellation.bits

    @property
    def peak_power(self) -> float:
        """The mean power of a rail at a receive antenna, when all symbols are the largest."""
        return self.tx * self.constellation.rails * self.constellation.top_level**2 / 2

    @property
    def sample(self) -> Format:
        """Holds four deviations of the largest symbols through gains of unit power."""
        whole_bits = math.ceil(math.log2(16 * self.peak_power) / 2)
        return Format(self.sample_width, self.sample_width - 1 - whole_bits)

    @property
    def gain(self) -> Format:
        return Format(self.gain_width, self.gain_width - 3)

    @property
    def llr(self) -> Format:
        return soft_format(self.llr_width, self.llr_width - 5)

    @property
    def matched(self) -> Format:
        """A rail of the matched filter's output, at full precision."""
        growth = (2 * self.design.slots * self.rx).bit_length()
        width = self.sample_width + self.gain_width - 1 + growth
        return Format(width, self.sample.fraction + self.gain.fraction)

    @property
    def clocks_per_symbol(self) -> int:
        return ceil_div(self.rx, self.rx_lanes)

    @property
    def block_clocks(self) -> int:
        return self.tx * self.clocks_per_symbol

    @cached_property
    def ports(self) -> Ports:
        samples, gains = 2 * self.rx * self.design.slots, 2 * self.rx * self.tx
        by_slot = "One block: by receive antenna, then slot, then real and imaginary"
        by_sender = "Its gains: by receive antenna, then transmit antenna, then real and imaginary"
        llrs = "By symbol; the real rail's bits first"
        return Ports(
            i=Layout(
                Field(
                    "samples", self.sample, by_slot, samples, real=True, carries="space-time blocks"
                ),
                Field("gains", self.gain, by_sender, gains, real=True, carries="channel gains"),
                Field(
                    "noise_exponent",
                    NOISE_EXPONENT,
                    "N0 is 2 to this power; scales the LLRs",
                    rest=0,
                ),
            ),
            o=Layout(Field("llrs", self.llr, llrs, self.block_bits, real=True, carries=LLRS)),
        )

    def results_in(self, outputs: Beats) -> int:
        return self.tx * length_of(outputs)

    def smaller_forms(self) -> Iterator[dict[str, Value]]:
        return ({"rx_lanes": lanes} for lanes in range(self.rx_lanes - 1, 0, -1))


@dataclass(frozen=True, kw_only=True)
class OstbcParams(BlockParams):
    core: ClassVar[str] = "ostbc"

    tx: int = setting(4, "Transmit antennas", choices=tuple(ORTHOGONAL))


@dataclass(frozen=True, kw_only=True)
class AlamoutiParams(OstbcParams):
    core: ClassVar[str] = "alamouti"

    tx: int = setting(2, "Transmit antennas", choices=(2,))


def _metric_width(params: "QostbcParams") -> int:
    """With few receive antennas the link works at less noise, and needs finer steps."""
    fraction = 6 + params.constellation.rail_bits + max(0, 6 - 2 * params.rx)
    return params.matched.width - params.matched.fraction + fraction


@dataclass(frozen=True, kw_only=True)
class QostbcParams(BlockParams):
    core: ClassVar[str] = "qostbc"

    tx: int = setting(4, "Transmit antennas", choices=(4,))
    rx: int = setting(4, "Receive antennas", low=1, high=8)
    modulation: str = setting("16qam", "Constellation", choices=_QAM)
    metric_width: int = setting(_metric_width, "Bits of z at the slicer", low=10, high=32)
    detector: str = setting(
        "slicer", "The search; only float has the others", choices=("slicer", "ml", "rcs-ml")
    )

    @property
    def design(self) -> Design:
        return JAFARKHANI

    @property
    def metric(self) -> Format:
        """The top bits of :attr:`matched`."""
        dropped = self.matched.width - self.metric_width
        return Format(self.metric_width, self.matched.fraction - dropped)

    @property
    def clocks_per_symbol(self) -> int:
        return max(super().clocks_per_symbol, len(self.constellation.levels))

    def require_hardware(self) -> None:
        if self.detector != "slicer":
            raise InputError(
                f"detector={self.detector} exists only in the float model. Use detector=slicer,"
                " which makes the same decisions."
            )
