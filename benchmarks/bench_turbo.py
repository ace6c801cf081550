"""The bit-true turbo decoder beside IT++: blocks of 6144 bits, 6 iterations, no early stop."""

import ctypes
from functools import partial

import numpy as np

from rxcores.model.codes.link import CodedTrial
from rxcores.model.turbo.link import TurboLink
from rxcores.model.turbo.params import TAIL_BEATS

from .decoders import through_open_engine
from .measure import Peer, Row, Work, matches, peer_library

SETTINGS = {"k": 6144, "iterations": 6, "early_stop": False}
LINK = TurboLink.parse(SETTINGS)
BATCH = 256


def _trial(frames: int) -> CodedTrial:
    return LINK.transmit(1.0, frames, np.random.default_rng(1))


def _bit_true(frames: int, frames_a_call: int) -> Work:
    trial, length = _trial(frames), LINK.k + TAIL_BEATS
    beats = {
        "soft": LINK.soft.quantize(trial.llrs).reshape(-1, 3),
        "last": np.tile(np.arange(length) == length - 1, frames),
    }
    return through_open_engine("turbo", SETTINGS, beats, "bit", trial.bits, frames_a_call)


def _itpp() -> Work:
    library, trial = peer_library("itpp_turbo.cpp", "libitpp-dev", "itpp"), _trial(16)
    library.turbo_open.restype = ctypes.c_void_p
    scale = ctypes.c_double(LINK.scale)
    codec = ctypes.c_void_p(library.turbo_open(LINK.k, LINK.iterations, scale))
    llrs = trial.llrs.astype(np.float64)

    def run() -> np.ndarray:
        bits = np.zeros_like(trial.bits)
        library.turbo_decode(codec, llrs.ctypes, llrs.size, bits.ctypes)
        return bits

    return Work(run, trial.bits.size, matches(trial.bits))


_PEER = partial(Peer, name="IT++ max-log", work=_itpp)
ROWS = {
    "turbo-one-frame": Row(
        does="`open_engine`: LTE, k = 6144, 6 iterations, a block a call",
        unit="bits/s",
        ours=partial(_bit_true, 16, 1),
        peer=_PEER(
            differs="Both take a block at a time through 6 iterations of scaled max-log. Ours"
            " works in windows, on 16-bit vectors of which one lane is used; IT++ on the whole"
            " block, in scalar doubles."
        ),
    ),
    "turbo": Row(
        does=f"The same with {BATCH} blocks a call",
        unit="bits/s",
        ours=partial(_bit_true, BATCH, BATCH),
        peer=_PEER(
            differs="Not equal work: ours decodes 32 blocks at once in vectors, and IT++ one at"
            " a time in scalars. The ratio says nothing about a vectorised peer."
        ),
        target=50,
    ),
}
