"""Space-time combiners under test: fresh gains for each block, which the receiver knows."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ....model.arithmetic.fixed import Format, round_half_up, saturate
from ....model.codes.llr import NOISE_EXPONENT
from ....model.ports import Field
from ....model.spacetime.params import BlockParams
from .rig import CHUNK, SCALE, Job, Rig, scale_word
from .sources import Gaussian, Prbs

FRACTION = 12  # of gains and samples before they are rounded to the core's formats
GAIN = Format(16, FRACTION)  # a word stands for itself plus a half, so inverting it negates it


class SpaceTimeRig(Rig):
    """Each rail of each gain, and then of each sample, has a generator of its own."""

    params: BlockParams
    alone_ebn0_db = 35.0

    @property
    def beat_bits(self) -> int:
        return self.params.block_bits

    @property
    def fields(self) -> list[Field]:
        return [
            Field("steady", SCALE, "The real part that every gain has"),
            Field("fading", SCALE, "The deviation of each rail of a gain"),
            Field("deviation", SCALE, "Of the noise on each rail"),
            Field("noise_exponent", NOISE_EXPONENT, "For the core"),
        ]

    @property
    def gain_rails(self) -> int:
        return 2 * self.params.rx * self.params.tx

    @property
    def sample_rails(self) -> int:
        return 2 * self.params.rx * self.params.design.slots

    @property
    def finer_deviation(self) -> int:
        """Its extra bits. Gain control keeps the deviation under a quarter of full scale."""
        whole_bits = self.params.sample.width - 1 - self.params.sample.fraction
        return SCALE.width - 1 - FRACTION - (whole_bits - 2)

    def tune(self, link: Any, ebn0_db: float, seed: int) -> Job:
        self.require(link, channel=("rayleigh", "awgn"), rho=(1,))
        modulation, fades = self.params.constellation, link.channel == "rayleigh"
        n0 = link.noise_density(ebn0_db, modulation.energy, modulation.bits)
        scale, exponent = link.gain_control(n0)
        return {
            "steady": scale_word(0 if fades else scale, FRACTION),
            "fading": scale_word(scale * math.sqrt(0.5) if fades else 0, FRACTION),
            "deviation": scale_word(scale * math.sqrt(n0 / 2), FRACTION + self.finer_deviation),
            "noise_exponent": exponent,
            "skip": 0,
        }

    def wrong_bits(self, job: Job, seed: int) -> Iterator[np.ndarray]:
        p, core, source = self.params, self.open_core(), Prbs(seed)
        generators = [Gaussian(seed, n) for n in range(self.gain_rails + self.sample_rails)]
        fading, noise = generators[: self.gain_rails], generators[self.gain_rails :]
        while True:
            bits = source.take(CHUNK, p.block_bits)
            gains = np.stack([rail.scaled(CHUNK, job["fading"]) for rail in fading], axis=1)
            gains[:, ::2] += job["steady"]
            doubled = (2.0 * gains + 1).view(np.complex128).reshape(CHUNK, p.rx, p.tx)
            matrices = p.design.encode(p.constellation.modulate(bits))
            faded = np.einsum("bst,brt->brs", matrices, doubled, order="C")
            samples = faded.view(np.float64).reshape(CHUNK, -1).astype(np.int64) >> 1
            for n, rail in enumerate(noise):
                samples[:, n] += rail.scaled(CHUNK, job["deviation"], self.finer_deviation)
            beats = {"samples": _rounded(samples, p.sample), "gains": _rounded(gains, p.gain)}
            llrs = core.process(beats | {"noise_exponent": job["noise_exponent"]})["llrs"]
            yield (llrs < 0) != bits


def _rounded(values: np.ndarray, word: Format) -> np.ndarray:
    return saturate(round_half_up(values, FRACTION - word.fraction), word.width)
