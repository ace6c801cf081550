"""The bit-true turbo decoder beside IT++: blocks of 6144 bits, 6 iterations, no early stop."""

import ctypes

import numpy as np

from rxcores.model.codes.link import CodedTrial
from rxcores.model.core import FIXED
from rxcores.model.turbo.link import TurboLink

from .measure import Row, Work, peer_library

LINK = TurboLink(k=6144, iterations=6, early_stop=False)


def _trial(frames: int) -> CodedTrial:
    return LINK.transmit(1.0, frames, np.random.default_rng(1))


def _checked(work: Work, trial: CodedTrial) -> Work:
    if not np.array_equal(work.run(), trial.bits):
        raise RuntimeError("A decoder that is timed must decode its frames.")
    return work


def _bit_true() -> Work:
    trial = _trial(256)
    return _checked(Work(lambda: LINK.decode(trial.llrs, FIXED), trial.bits.size), trial)


def _itpp() -> Work:
    library, trial = peer_library("itpp_turbo.cpp", "libitpp-dev", "itpp"), _trial(16)
    llrs, bits = trial.llrs.astype(np.float64), np.empty_like(trial.bits)

    def run() -> np.ndarray:
        scale = ctypes.c_double(LINK.scale)
        library.decode(LINK.k, LINK.iterations, scale, llrs.ctypes, bits.ctypes, len(bits))
        return bits

    return _checked(Work(run, bits.size), trial)


ROWS = {
    "turbo": Row(unit="bits/s", ours=_bit_true, peer=_itpp, peer_name="IT++ max-log", target=50),
}
