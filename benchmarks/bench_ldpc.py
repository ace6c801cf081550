"""The bit-true LDPC decoder beside IT++'s min-sum: (648, 324), 10 iterations, no early stop."""

import ctypes
from functools import partial

import numpy as np

from rxcores.model.codes.link import CodedTrial
from rxcores.model.ldpc.link import LdpcLink

from .decoders import through_open_engine
from .measure import Peer, Row, Work, matches, peer_library

SETTINGS = {"code": "802.11n", "iterations": 10, "early_stop": False}
LINK = LdpcLink.parse(SETTINGS)
BATCH = 8192


def _trial(frames: int) -> CodedTrial:
    return LINK.transmit(3, frames, np.random.default_rng(1))


def _bit_true(frames: int, frames_a_call: int) -> Work:
    trial = _trial(frames)
    beats = {"llrs": LINK.soft.quantize(trial.llrs).reshape(-1, LINK.ldpc.matrix.lifting)}
    return through_open_engine("ldpc", SETTINGS, beats, "bits", trial.bits, frames_a_call)


def _itpp() -> Work:
    library = peer_library("itpp_ldpc.cpp", "libitpp-dev", "itpp")
    library.ldpc_open.restype = ctypes.c_void_p
    matrix, trial = LINK.ldpc.matrix, _trial(256)
    rows, columns = matrix.rows.astype(np.int32), matrix.columns.astype(np.int32)
    sizes = matrix.checks, matrix.length, len(rows)
    code = ctypes.c_void_p(library.ldpc_open(*sizes, rows.ctypes, columns.ctypes, LINK.iterations))
    llrs = np.rint(trial.llrs * 2**12).astype(np.int32)

    def run() -> np.ndarray:
        words = np.zeros(llrs.shape, np.uint8)
        library.ldpc_decode(code, len(llrs), llrs.ctypes, words.ctypes)
        return words[:, : LINK.frame_bits]

    return Work(run, trial.bits.size, matches(trial.bits))


_PEER = partial(Peer, name="IT++ min-sum", work=_itpp)
ROWS = {
    "ldpc-one-frame": Row(
        does="`open_engine`: 802.11n (648, 324), 10 passes, a frame a call",
        unit="bits/s",
        ours=partial(_bit_true, 256, 1),
        peer=_PEER(
            differs="Both take a frame at a time and visit every edge 10 times. Ours is layered,"
            " on 16-bit totals in vectors of which one lane is used; IT++ floods, on 32-bit"
            " scalars."
        ),
    ),
    "ldpc": Row(
        does=f"The same with {BATCH} frames a call",
        unit="bits/s",
        ours=partial(_bit_true, BATCH, BATCH),
        peer=_PEER(
            differs="Not equal work: ours decodes 32 frames at once in vectors, and IT++ one at"
            " a time in scalars. The ratio says nothing about a vectorised peer."
        ),
        target=30,
    ),
}
