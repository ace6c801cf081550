"""The parameters, number formats and ports of the wavelet encoder and receiver."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from ..arithmetic.fixed import Format
from ..core import CoreParams
from ..ports import BITS, FLAG, SAMPLES, Beats, Field, Layout, Ports
from ..settings import setting
from .framing import BlockCounter
from .lattice import WaveletMatrix

MATRICES = ("2x8", "2x16", "2x32", "2x64", "2x128", "2x256", "2x512", "4x16", "4x64")
DEFAULT_MATRIX = "2x128"


def matrix_setting(default: Any) -> Any:
    return setting(default, "Rows and columns of the wavelet matrix", choices=MATRICES)


@dataclass(frozen=True, kw_only=True)
class MatrixParams(CoreParams):
    matrix: str = matrix_setting(DEFAULT_MATRIX)

    @property
    def wavelet(self) -> WaveletMatrix:
        return WaveletMatrix(*map(int, self.matrix.split("x")))


@dataclass(frozen=True, kw_only=True)
class WaveletEncoderParams(MatrixParams):
    core: ClassVar[str] = "wavelet-encoder"

    @cached_property
    def ports(self) -> Ports:
        symbol = Format(self.wavelet.stages + 2)
        return Ports(
            i=Layout(
                Field("bit", FLAG, "An information bit", carries=BITS),
                Field("last", FLAG, "The frame's last bit, after which comes a tail"),
            ),
            o=Layout(
                Field(
                    "symbol",
                    symbol,
                    "The wavelet symbol; its variance is the matrix's columns",
                    carries="wavelet symbols",
                ),
                Field("last", FLAG, "The end of the tail"),
            ),
        )

    def output_counter(self) -> Callable[[Beats], int]:
        counter, matrix = BlockCounter(self.wavelet), self.wavelet

        def count(beats: Beats) -> int:
            ends_frame = counter.advance(beats["last"]).ends_frame
            tails = int(np.count_nonzero(ends_frame))
            return matrix.rank * len(ends_frame) + matrix.overlap * tails

        return count


@dataclass(frozen=True, kw_only=True)
class WaveletParams(MatrixParams):
    """The receiver: ``Re(conj(h) r) / (|h|² + σ²)`` for each symbol, then the correlator."""

    core: ClassVar[str] = "wavelet"

    sample_width: int = setting(10, "Bits of each rail of a sample", low=4, high=16)
    gain_width: int = setting(9, "Bits of each rail of a gain", low=4, high=16)
    power_width: int = setting(14, "Bits of the divisor, |h|² + σ²", low=6, high=20)
    soft_bits: int = setting(6, "Bits of a symbol's soft estimate", low=3, high=12)

    @property
    def sample(self) -> Format:
        return Format(self.sample_width, self.sample_width - 4)

    @property
    def gain(self) -> Format:
        return Format(self.gain_width, self.gain_width - 3)

    @property
    def power(self) -> Format:
        """Holds the largest gain's 32 and the largest σ², so it never saturates."""
        return Format(self.power_width, self.power_width - 6, signed=False)

    @property
    def noise(self) -> Format:
        return Format(self.power.fraction + 2, self.power.fraction, signed=False)

    @property
    def soft(self) -> Format:
        """Four deviations of a symbol."""
        return Format(self.soft_bits, self.soft_bits - 3, symmetric=True)

    @property
    def power_shift(self) -> int:
        """Bits dropped from ``|h|²``."""
        return 2 * self.gain.fraction - self.power.fraction

    @property
    def matched_shift(self) -> int:
        """Bits dropped from ``Re(conj(h) r)``, so that the quotient is in the estimate's units."""
        return self.sample.fraction + self.gain.fraction - self.power.fraction - self.soft.fraction

    @cached_property
    def ports(self) -> Ports:
        total = Format(self.soft_bits + self.wavelet.stages, self.soft.fraction, symmetric=True)
        return Ports(
            i=Layout(
                Field(
                    "sample",
                    self.sample,
                    "r, real rail first; symbols have unit power",
                    2,
                    True,
                    carries=SAMPLES,
                ),
                Field(
                    "gain",
                    self.gain,
                    "h, the channel's gain, real rail first",
                    2,
                    True,
                    carries="channel gains",
                ),
                Field("noise", self.noise, "σ² = N0/2, where it is known", real=True, rest=0.02),
                Field("last", FLAG, "The frame's last symbol"),
            ),
            o=Layout(
                Field("bit", FLAG, "A decided bit", carries=BITS),
                Field("soft", total, "Its correlation, about ±√columns", real=True),
                Field("last", FLAG, "The frame's last bit"),
            ),
        )

    def output_counter(self) -> Callable[[Beats], int]:
        counter, rank = BlockCounter(self.wavelet), self.wavelet.rank
        return lambda beats: rank * int(counter.advance(beats["last"]).ends_rows.sum())
