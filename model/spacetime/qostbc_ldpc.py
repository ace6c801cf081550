"""The link of Jacob et al. (2009): parallel LDPC codewords over Jafarkhani's code."""

from dataclasses import dataclass

import numpy as np

from ..codes.codec import errors_of_noise
from ..core import Engines
from ..interleavers import Interleaver, random_interleaver
from ..ldpc.code import PRESETS
from ..ldpc.link import LdpcFrames
from ..link import Outcome, compare, random_bits
from ..settings import setting
from .channel import QostbcChannel, Reception
from .floors import warn_of_floors


@dataclass(frozen=True)
class Trial:
    bits: np.ndarray
    counted: np.ndarray  # which of the codewords sent those are
    reception: Reception
    interleaver: Interleaver | None


@dataclass(frozen=True, kw_only=True)
class QostbcLdpcLink(QostbcChannel, LdpcFrames):
    """As many codewords as a symbol has bits travel together, each on one bit of the label.

    The interleaver mixes the bits of such a group, and is drawn afresh for each batch.
    """

    code: str = setting(
        "regular-204", f"{', '.join(PRESETS)}, an alist file or a table of shifts", file=True
    )
    interleaver: bool = setting(True, "Shuffle the bits of the parallel codewords")

    @property
    def engines(self) -> tuple[str, ...]:
        return self.supported_engines if self.detector == "slicer" else ("float",)

    def advise(self) -> None:
        super().advise()
        warn_of_floors(self)

    @property
    def weighs_llrs(self) -> bool:
        return True

    @property
    def bearable_errors(self) -> float:
        return errors_of_noise(self.frame_bits / self.code_bits)

    @property
    def batch_frames(self) -> int:
        parallel = self.constellation.bits
        return parallel * self.frames_in_a_batch(parallel * self.code_bits)

    @property
    def burst_bits(self) -> float:
        """A deep fade hits all the parallel codewords, and leaves a third of its bits wrong."""
        symbols = min(self.fade_steps * self.symbols_per_gain, self.code_bits)
        faded = symbols * self.constellation.bits * self.frame_bits / self.code_bits
        return max(super().burst_bits, faded / 3)

    def transmit(self, ebn0_db: float, frames: int, rng: np.random.Generator) -> Trial:
        parallel = self.constellation.bits
        groups = -(-frames // parallel)
        bits = random_bits(rng, groups * parallel, self.frame_bits)
        sent = self.encode(bits).reshape(groups, parallel, -1).transpose(0, 2, 1)
        sent = sent.reshape(groups, -1)
        interleaver = random_interleaver(sent.shape[1], rng) if self.interleaver else None
        if interleaver:
            sent = interleaver.interleave(sent)
        reception = self.send(sent, ebn0_db, rng, self.frame_bits / self.code_bits)
        # Label bits differ in strength: where only part of a group counts, it is a random part.
        counted = np.sort(rng.permutation(parallel)[: frames - (groups - 1) * parallel])
        counted = np.concatenate([np.arange(len(bits) - parallel), len(bits) - parallel + counted])
        return Trial(bits[counted], counted, reception, interleaver)

    def receive(self, trial: Trial, engines: Engines) -> Outcome:
        llrs = self.llrs(trial.reception, engines)
        if trial.interleaver:
            llrs = trial.interleaver.deinterleave(llrs)
        words = llrs.reshape(len(llrs), self.code_bits, -1).transpose(0, 2, 1)
        words = words.reshape(-1, self.code_bits)[trial.counted]
        return compare(trial.bits, self.decode(words, engines))
