"""Bits through a space-time code and flat fading, and back to LLRs on any engine."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..arithmetic.jit import kernel
from ..arithmetic.whole import ceil_div
from ..channels.fading import FlatFading
from ..channels.noise import complex_gaussian, noise_variance
from ..codes.llr import NOISE_EXPONENT
from ..core import Engines
from ..ports import Beats
from ..settings import setting
from .matched import match
from .params import BlockParams, OstbcParams, QostbcParams

_HEADROOM = 5.5  # deviations of the largest symbols that the gain control leaves unclipped
_VALUES_IN_A_BATCH = 2**20


@dataclass(frozen=True)
class Reception:
    """The combiner's input in real units, for ``frames`` rows of ``length`` bits or symbols."""

    beats: Beats
    frames: int
    length: int


@dataclass(frozen=True, kw_only=True)
class SpaceTimeChannel(FlatFading, BlockParams):
    """Mix a subclass into a link, or make one with ``taken_from(link)``."""

    receiver: ClassVar[type[BlockParams]]

    rho: float = setting(1.0, "Correlation of a gain with its estimate", low=0, high=1)
    error_aware: bool = setting(False, "Count the estimates' error as noise in the LLRs")

    @property
    def weighs_llrs(self) -> bool:
        """Whether a decoder follows, for which the LLRs' sizes matter as well as their signs."""
        return False

    @property
    def bearable_errors(self) -> float:
        """The share of wrong signs among the LLRs beyond which the link is of little use."""
        return 0.03

    @property
    def symbols_per_gain(self) -> int:
        return self.design.slots

    def frames_in_a_batch(self, length: int) -> int:
        """How many frames of ``length`` sent bits keep a batch's memory small."""
        values = 2 * self.rx * (self.design.slots + self.tx) * ceil_div(length, self.block_bits)
        return max(1, _VALUES_IN_A_BATCH // values)

    def noise_density(self, ebn0_db: float, symbol_energy: float, symbol_bits: float) -> float:
        """N0 for symbols of ``symbol_bits`` information bits, each sent once in every slot."""
        return noise_variance(ebn0_db, self.design.slots * symbol_energy / symbol_bits)

    def send(
        self, bits: np.ndarray, ebn0_db: float, rng: np.random.Generator, rate: float = 1
    ) -> Reception:
        """Send (frames, length) bits of a code of ``rate``. Zeros fill each frame's last block."""
        modulation, (frames, length) = self.constellation, bits.shape
        symbols = modulation.modulate(np.pad(bits, ((0, 0), (0, -length % self.block_bits))))
        n0 = self.noise_density(ebn0_db, modulation.energy, modulation.bits * rate)
        sent = self.send_symbols(symbols.reshape(frames, -1), n0, rng, modulation.energy)
        return Reception(sent.beats, frames, length)

    def send_symbols(
        self, symbols: np.ndarray, n0: float, rng: np.random.Generator, energy: float = 1
    ) -> Reception:
        """Send any (frames, length) symbols of mean ``energy``."""
        frames, length = symbols.shape
        matrices = self.design.encode(np.pad(symbols, ((0, 0), (0, -length % self.tx))))
        blocks = len(matrices)
        gains = self.gains(rng, blocks // frames, self.rx * self.tx, frames)
        samples = complex_gaussian(rng, (blocks, self.rx, self.design.slots), n0)
        _add_faded(samples, np.ascontiguousarray(matrices), gains)
        if self.rho < 1:
            gains = self.rho * gains + complex_gaussian(rng, gains.shape, 1 - self.rho**2)
        if self.error_aware:
            gains, n0 = self.rho * gains, n0 + self.tx * energy * (1 - self.rho**2)
        scale, exponent = self.gain_control(n0)
        beats = {
            "samples": scale * samples.view(np.float64).reshape(blocks, -1),
            "gains": scale * gains.view(np.float64),
            "noise_exponent": np.full(blocks, exponent),
        }
        return Reception(beats, frames, length)

    def gain_control(self, n0: float) -> tuple[float, int]:
        """The factor on samples and gains that fits them to their words and makes N0 ``2**e``."""
        full_scale = self.sample.to_real(self.sample.high + 1)
        most = min(1.0, float(full_scale / _HEADROOM) ** 2 / (self.peak_power + n0 / 2))
        exponent = math.floor(math.log2(most * n0))
        if exponent < NOISE_EXPONENT.low:  # the LLRs come out too small, yet beyond any doubt
            return math.sqrt(most), NOISE_EXPONENT.low
        return math.sqrt(2.0**exponent / n0), exponent

    def llrs(self, reception: Reception, engines: Engines) -> np.ndarray:
        """The LLRs of the bits given to :meth:`send`, in their shape."""
        llrs = engines.open(self.receiver.taken_from(self)).process(reception.beats)["llrs"]
        return llrs.reshape(reception.frames, -1)[:, : reception.length]


@dataclass(frozen=True, kw_only=True)
class OstbcChannel(OstbcParams, SpaceTimeChannel):
    receiver: ClassVar[type[BlockParams]] = OstbcParams

    def combined(self, reception: Reception) -> tuple[np.ndarray, np.ndarray]:
        """After :meth:`send_symbols`, in float: ``z = g * symbol + CN(0, g)``, and ``g``."""
        matched, shape = match(self, reception.beats), (reception.frames, -1)
        weight = np.exp2(-matched.noise_exponent)[:, None]
        z = (matched.z.view(np.complex128)[..., 0] * weight).reshape(shape)
        g = (matched.power[:, None] * weight).repeat(self.tx, axis=1).reshape(shape)
        return z[:, : reception.length], g[:, : reception.length]


@dataclass(frozen=True, kw_only=True)
class QostbcChannel(QostbcParams, SpaceTimeChannel):
    receiver: ClassVar[type[BlockParams]] = QostbcParams


@kernel
def _add_faded(samples: np.ndarray, matrices: np.ndarray, gains: np.ndarray) -> None:
    blocks, slots, senders = matrices.shape
    for block in range(blocks):
        for rx in range(samples.shape[1]):
            for slot in range(slots):
                total = 0j
                for tx in range(senders):
                    total += matrices[block, slot, tx] * gains[block, rx * senders + tx]
                samples[block, rx, slot] += total
