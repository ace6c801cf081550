"""The demapper: max-log LLRs of the bits of a PAM or QAM symbol."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from ..arithmetic.fixed import Format, round_half_up, saturate_symmetric
from ..codes.llr import NOISE_EXPONENT, soft_format
from ..constellations.modulation import MODULATIONS, Modulation
from ..constellations.soft_demapper import max_log_llrs, ramp_sums
from ..core import CoreParams
from ..ports import LLRS, SYMBOLS, Beats, Field, Layout, LooseBeats, Ports
from ..settings import setting
from .values import last_if


@dataclass(frozen=True, kw_only=True)
class DemapperParams(CoreParams):
    core: ClassVar[str] = "demapper"

    modulation: str = setting("bpsk", "Constellation", choices=tuple(MODULATIONS))
    sample_width: int = setting(12, "Bits of each rail of a symbol", low=2, high=24)
    sample_fraction: int = setting(
        lambda p: max(p.sample_width - 2 - p.constellation.rail_bits, 0),
        "Of them, bits after the point",
        low=0,
        high=24,
    )
    llr_width: int = setting(8, "Bits of an LLR", low=2, high=16)
    llr_fraction: int = setting(
        lambda p: max(p.llr_width - 5, 0), "Of them, bits after the point", low=-8, high=16
    )
    framed: bool = setting(False, "Pass `last` on")

    @property
    def constellation(self) -> Modulation:
        return MODULATIONS[self.modulation]

    @property
    def sample(self) -> Format:
        return Format(self.sample_width, self.sample_fraction)

    @property
    def llr(self) -> Format:
        return soft_format(self.llr_width, self.llr_fraction)

    @property
    def ramp_fraction(self) -> int:
        """An LLR is 4 / N0 times a sum of ramps: the 4 only moves the point."""
        return self.sample_fraction - 2

    @cached_property
    def ports(self) -> Ports:
        rails, bits = self.constellation.rails, self.constellation.bits
        symbol = "The symbol, at levels ±1, ±3, ...; real rail first"
        noise = "N0 is 2 to this power; scales the LLRs"
        return Ports(
            i=Layout(
                Field("rails", self.sample, symbol, rails, real=True, carries=SYMBOLS),
                Field("noise_exponent", NOISE_EXPONENT, noise, rest=0),
                *last_if(self.framed),
            ),
            o=Layout(
                Field(
                    "llrs",
                    self.llr,
                    "Positive for 0; real rail first",
                    bits,
                    real=True,
                    carries=LLRS,
                ),
                *last_if(self.framed),
            ),
        )


class FloatDemapper:
    def __init__(self, params: DemapperParams) -> None:
        self.params = params

    def reset(self) -> None:
        """There is no state."""

    def process(self, beats: LooseBeats) -> Beats:
        full = self._complete(beats)
        llrs = self._llrs(full["rails"], full["noise_exponent"].astype(np.int64))
        return {"llrs": llrs} | ({"last": full["last"].copy()} if self.params.framed else {})

    def _complete(self, beats: LooseBeats) -> Beats:
        return self.params.ports.i.complete(beats)

    def _llrs(self, rails: np.ndarray, exponents: np.ndarray) -> np.ndarray:
        modulation = self.params.constellation
        symbols = rails[:, 0] + 1j * rails[:, -1]  # on one rail, only the real part is read
        return max_log_llrs(modulation, symbols, np.exp2(exponents) / 2).reshape(
            -1, modulation.bits
        )


class FixedDemapper(FloatDemapper):
    def _complete(self, beats: LooseBeats) -> Beats:
        return self.params.ports.i.integers(beats)

    def _llrs(self, rails: np.ndarray, exponents: np.ndarray) -> np.ndarray:
        p = self.params
        level_one = np.full(len(rails), 1 << p.sample_fraction)
        sums = ramp_sums(rails.astype(np.int64, order="C"), level_one, p.constellation.rail_bits)
        llrs = np.empty(sums.shape, p.llr.dtype)
        for exponent in np.unique(exponents):
            rows = exponents == exponent
            shift = int(exponent) + p.ramp_fraction - p.llr_fraction
            llrs[rows] = saturate_symmetric(round_half_up(sums[rows], shift), p.llr_width)
        return llrs
