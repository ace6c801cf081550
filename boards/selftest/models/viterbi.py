"""The Viterbi decoder under test: the encoder core, and antipodal bits in Gaussian noise."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ....model.arithmetic.fixed import round_half_up, saturate_symmetric
from ....model.core import FIXED
from ....model.ports import Field
from ....model.viterbi.frames import mean_soft_magnitude
from ....model.viterbi.params import EncoderParams, ViterbiParams
from .rig import CHUNK, SCALE, Job, Rig, scale_word
from .sources import Gaussian, Prbs


class ViterbiRig(Rig):
    """With ``termination=continuous`` the stream never ends, and frames are only counted off."""

    params: ViterbiParams
    alone_ebn0_db = 6.0

    @property
    def beat_bits(self) -> int:
        return 1

    @property
    def fields(self) -> list[Field]:
        return [
            Field("amplitude", SCALE, "Of a code bit, as a soft value"),
            Field("deviation", SCALE, "Of the noise"),
        ]

    @property
    def encoder(self) -> EncoderParams:
        return EncoderParams.taken_from(self.params)

    @property
    def has_frames(self) -> bool:
        return self.params.termination != "continuous"

    @property
    def fraction(self) -> int:
        """Bits below a soft value's lowest, with room left for the largest deviation."""
        return SCALE.width - 2 - self.params.soft.width

    def tune(self, link: Any, ebn0_db: float, seed: int) -> Job:
        self.require(link, channel=("awgn",), modulation=("bpsk", "qpsk", "4qam"))
        esn0 = link.rate * 10 ** (ebn0_db / 10)
        deviation = math.sqrt(0.5 / esn0)
        mean_magnitude = math.erf(math.sqrt(esn0)) + math.exp(-esn0) / math.sqrt(math.pi * esn0)
        scale = mean_soft_magnitude(self.params) / mean_magnitude
        return {
            "amplitude": scale_word(scale, self.fraction),
            "deviation": scale_word(scale * deviation, self.fraction),
            "skip": 0 if self.has_frames else self.params.depth,
        }

    def wrong_bits(self, job: Job, seed: int) -> Iterator[np.ndarray]:
        encoder, decoder = FIXED.open_raw(self.encoder), self.open_core()
        source, sent = Prbs(seed), Prbs(seed)
        noise = [Gaussian(seed, n) for n in range(self.params.convolutional.outputs)]
        for start in itertools.count(1, CHUNK):
            last = ((start + np.arange(CHUNK)) % job["frame_beats"] == 0) & self.has_frames
            steps = encoder.process({"bit": source.take(CHUNK, 1)[:, 0], "last": last})
            received = np.where(steps["bits"], -job["amplitude"], job["amplitude"])
            received += np.transpose([n.scaled(len(received), job["deviation"]) for n in noise])
            beats = {"soft": self._soft(received), "unused": steps["unused"], "last": steps["last"]}
            decided = decoder.process(beats)["bit"]
            yield decided[:, None] != sent.take(len(decided), 1)

    def _soft(self, received: np.ndarray) -> np.ndarray:
        if self.params.soft_bits == 1:
            return received < 0
        return saturate_symmetric(round_half_up(received, self.fraction), self.params.soft_bits)
