"""The bit-true LDPC decoder beside IT++'s min-sum: (648, 324), 10 iterations, no early stop."""

import ctypes

import numpy as np

from rxcores.model.codes.link import CodedTrial
from rxcores.model.codes.llr import quantize
from rxcores.model.core import FIXED
from rxcores.model.ldpc.link import LdpcLink
from rxcores.model.ldpc.params import LdpcParams

from .measure import Row, Work, peer_library

LINK = LdpcLink(early_stop=False)


def _trial(frames: int) -> CodedTrial:
    return LINK.transmit(3, frames, np.random.default_rng(1))


def _checked(work: Work, trial: CodedTrial) -> Work:
    if np.mean(work.run().reshape(trial.bits.shape) != trial.bits) > 1e-3:
        raise RuntimeError("The decoder that is timed does not decode.")
    return work


def _bit_true() -> Work:
    trial, engine = _trial(8192), FIXED.open_raw(LdpcParams.taken_from(LINK))
    beats = {"llrs": quantize(trial.llrs, LINK.soft).reshape(-1, LINK.ldpc.matrix.lifting)}
    return _checked(Work(lambda: engine.process(beats)["bits"], trial.bits.size), trial)


def _itpp() -> Work:
    library = peer_library("itpp_ldpc.cpp", "libitpp-dev", "itpp")
    library.ldpc_open.restype = ctypes.c_void_p
    matrix, trial = LINK.ldpc.matrix, _trial(256)
    rows, columns = matrix.rows.astype(np.int32), matrix.columns.astype(np.int32)
    sizes = matrix.checks, matrix.length, len(rows)
    code = ctypes.c_void_p(library.ldpc_open(*sizes, rows.ctypes, columns.ctypes, LINK.iterations))
    llrs = np.rint(trial.llrs * 2**12).astype(np.int32)
    words = np.empty(llrs.shape, np.uint8)

    def run() -> np.ndarray:
        library.ldpc_decode(code, len(llrs), llrs.ctypes, words.ctypes)
        return words[:, : LINK.frame_bits]

    return _checked(Work(run, trial.bits.size), trial)


ROWS = {
    "ldpc": Row(unit="bits/s", ours=_bit_true, peer=_itpp, peer_name="IT++ min-sum", target=30),
}
