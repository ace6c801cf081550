"""The ``uncoded`` link: a constellation on AWGN or flat fading, known to the receiver."""

from dataclasses import dataclass

import numpy as np

from ..arithmetic.whole import ceil_div
from ..channels.fading import FlatFading, channel_setting
from ..channels.noise import complex_gaussian, noise_variance
from ..constellations.theory import awgn_ber, rayleigh_ber
from ..core import Engines
from ..link import Link, Outcome, compare, random_bits
from ..settings import setting
from .slicer import SlicerParams


@dataclass(frozen=True)
class Trial:
    bits: np.ndarray
    rails: np.ndarray


@dataclass(frozen=True, kw_only=True)
class UncodedLink(FlatFading, SlicerParams, Link):
    channel: str = channel_setting("awgn")
    k: int = setting(1024, "Bits in a frame", low=1, high=2**20)

    @property
    def frame_bits(self) -> int:
        return self.k

    @property
    def burst_bits(self) -> float:
        if self.channel == "awgn":
            return 1
        return min(self.k, self.constellation.bits * self.fade_steps)

    @property
    def independent_frames(self) -> bool:
        """A symbol may span two frames. That ties them only if they are short, or fade slowly."""
        symbols, spare_bits = divmod(self.k, self.constellation.bits)
        return not spare_bits or (symbols >= 10 and self.fade_steps == 1)

    def transmit(self, ebn0_db: float, frames: int, rng: np.random.Generator) -> Trial:
        modulation = self.constellation
        bits = random_bits(rng, frames, self.k)
        symbols = modulation.modulate(bits)
        n0 = noise_variance(ebn0_db, modulation.energy / modulation.bits)
        noise = complex_gaussian(rng, len(symbols), n0)
        if self.channel != "awgn":
            gains = self.gains(rng, ceil_div(len(symbols), frames), frames=frames)
            noise /= gains[: len(symbols), 0]  # the receiver divides by the gain
        rails = (symbols + noise).view(np.float64).reshape(-1, 2)
        return Trial(bits, rails[:, : modulation.rails])

    def receive(self, trial: Trial, engines: Engines) -> Outcome:
        slicer = engines.open(SlicerParams.taken_from(self))
        return compare(trial.bits, slicer.process({"rails": trial.rails})["bits"])

    def bound(self, ebn0_db: float) -> float | None:
        if self.channel == "awgn":
            return awgn_ber(self.constellation, ebn0_db)
        return rayleigh_ber(self.constellation, ebn0_db) if self.is_rayleigh else None
