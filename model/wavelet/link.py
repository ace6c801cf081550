"""The ``wavelet`` link: the source's systems and baselines, and the better detectors."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..channels.fading import FlatFading, channel_setting
from ..channels.noise import noise_variance
from ..core import Engines
from ..errors import InputError
from ..link import Link, Outcome, compare, random_bits
from ..settings import setting
from .params import DEFAULT_MATRIX, matrix_setting
from .systems import COLUMNS, SYSTEMS, Setup, System

_SYMBOL_RATE = 24300  # of the source, whose Doppler frequencies are in hertz
_MOST_CHANNEL_SYMBOLS = 2**20


def _preset(name: str) -> Any:
    return lambda link: getattr(SYSTEMS[link.system], name)


@dataclass(frozen=True, kw_only=True)
class _Choice(Link):
    """Declared first, because the defaults of the other settings follow from it."""

    system: str = setting("wcc", "wcc, or a system of the source", choices=tuple(SYSTEMS))


@dataclass(frozen=True)
class Trial:
    bits: np.ndarray
    received: Any


@dataclass(frozen=True, kw_only=True)
class WaveletLink(Setup, _Choice):
    """Each frame is encoded in a circle, so it has no tail and every symbol has the same law."""

    matrix: str = matrix_setting(lambda link: SYSTEMS[link.system].matrix or DEFAULT_MATRIX)
    channel: str = channel_setting(_preset("channel"))
    doppler: float = setting(
        lambda link: SYSTEMS[link.system].doppler_hz / _SYMBOL_RATE,
        FlatFading.rules()["doppler"][1].help,
        low=0,
        high=0.5,
    )
    detector: str = setting(
        lambda link: SYSTEMS[link.system].detectors[0],
        "Only lmmse has hardware; nearest is the source's",
        choices=SYSTEMS["wcc"].detectors,
    )
    iterations: int = setting(4, "Passes of the iterative detector", low=1, high=64)
    tx: int = setting(
        lambda link: SYSTEMS[link.system].antennas[0],
        "Transmit antennas: Alamouti's code, or switched in w2 and w3",
        choices=(1, 2),
    )
    twist: float = setting(
        lambda link: 60 if link.system == "w2" else 0,
        "Degrees by which the outermost levels are turned",
        low=0,
        high=180,
    )
    interleaver: str = setting(
        "none", "Over a frame's symbols; block has 128 columns", choices=("none", "block", "random")
    )
    estimation_error: float = setting(
        0, "Error variance of a gain's estimate, over N0", low=0, high=100
    )
    k: int = setting(COLUMNS**2, "Bits in a frame", low=8, high=2**20)

    def check(self) -> None:
        super().check()
        self.scheme.check()
        matrix = self.wavelet
        if self.k < matrix.columns or self.k % matrix.rank:
            raise InputError(
                f"With matrix={self.matrix}, k must be a multiple of {matrix.rank} and at least"
                f" {matrix.columns}, not {self.k}."
            )
        if self.scheme.channel_symbols > _MOST_CHANNEL_SYMBOLS:
            raise InputError(
                f"A frame may have {_MOST_CHANNEL_SYMBOLS} channel symbols, and this one has"
                f" {self.scheme.channel_symbols}. Lower k."
            )

    def require_hardware(self) -> None:
        if not self.scheme.has_hardware:
            raise InputError(
                f"system={self.system} with detector={self.detector} exists only in float."
                " The core is system=wcc with detector=lmmse."
            )

    @property
    def scheme(self) -> System:
        return SYSTEMS[self.system](self)

    @property
    def ebn0_minus_snr(self) -> float:
        """The source's SNR is that of a channel symbol, however many carry a bit."""
        return 10 * math.log10(self.scheme.channel_symbols / self.k)

    @property
    def engines(self) -> tuple[str, ...]:
        return super().engines if self.scheme.has_hardware else ("float",)

    @property
    def frame_bits(self) -> int:
        return self.k

    @property
    def batch_frames(self) -> int:
        return max(1, 2**16 // self.scheme.channel_symbols)

    @property
    def burst_bits(self) -> float:
        return min(self.k, self.fade_steps * (1 if self.scheme.has_hardware else 4))

    def transmit(self, ebn0_db: float, frames: int, rng: np.random.Generator) -> Trial:
        bits = random_bits(rng, frames, self.k)
        n0 = noise_variance(ebn0_db - self.ebn0_minus_snr, 1)
        return Trial(bits, self.scheme.send(bits, n0, rng))

    def receive(self, trial: Trial, engines: Engines) -> Outcome:
        scheme = self.scheme
        if engines.kind == "rtl":
            scheme.check_encoder(trial.bits, engines)
        return compare(trial.bits, scheme.decide(trial.received, engines))

    def bound(self, ebn0_db: float) -> float | None:
        return self.scheme.bound(ebn0_db)
