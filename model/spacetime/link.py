"""The uncoded links of the space-time receivers: each bit is the sign of its LLR."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..constellations.theory import awgn_ber, rayleigh_ber
from ..core import Engines
from ..link import Link, Outcome, compare, random_bits
from ..settings import setting
from .channel import OstbcChannel, QostbcChannel, Reception, SpaceTimeChannel
from .floors import warn_of_floors
from .params import AlamoutiParams, BlockParams


@dataclass(frozen=True)
class Trial:
    bits: np.ndarray
    reception: Reception


@dataclass(frozen=True, kw_only=True)
class UncodedBlockLink(SpaceTimeChannel, Link):
    k: int = setting(1024, "Bits in a frame", low=1, high=2**16)

    def advise(self) -> None:
        super().advise()
        warn_of_floors(self)

    @property
    def frame_bits(self) -> int:
        return self.k

    @property
    def batch_frames(self) -> int:
        return self.frames_in_a_batch(self.k)

    @property
    def burst_bits(self) -> float:
        return min(self.k, min(self.tx, 2) * self.constellation.bits * self.fade_steps)

    @property
    def independent_frames(self) -> bool:
        return True

    def transmit(self, ebn0_db: float, frames: int, rng: np.random.Generator) -> Trial:
        bits = random_bits(rng, frames, self.k)
        return Trial(bits, self.send(bits, ebn0_db, rng))

    def receive(self, trial: Trial, engines: Engines) -> Outcome:
        return compare(trial.bits, self.llrs(trial.reception, engines) < 0)


@dataclass(frozen=True, kw_only=True)
class OstbcLink(OstbcChannel, UncodedBlockLink):
    def bound(self, ebn0_db: float) -> float | None:
        modulation = self.constellation
        if self.channel == "awgn" and self.rho == 1:
            return awgn_ber(modulation, ebn0_db + 10 * math.log10(self.rx))
        # With a square design and symbols of one size, the estimates' error is just more noise.
        exact = self.rho == 1 or (self.rho > 0 and self.tx <= 2 and modulation.rail_bits == 1)
        if not (self.is_rayleigh and exact):
            return None
        noise = 10 ** (-ebn0_db / 10) + modulation.bits * (1 - self.rho**2)
        per_path = 10 * math.log10(self.rho**2 / noise / self.tx)
        return rayleigh_ber(modulation, per_path, self.tx * self.rx)


@dataclass(frozen=True, kw_only=True)
class AlamoutiLink(AlamoutiParams, OstbcLink):
    receiver: ClassVar[type[BlockParams]] = AlamoutiParams


@dataclass(frozen=True, kw_only=True)
class QostbcLink(QostbcChannel, UncodedBlockLink):
    @property
    def engines(self) -> tuple[str, ...]:
        return super().engines if self.detector == "slicer" else ("float",)
