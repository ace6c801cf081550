"""The bit-true Viterbi decoder, alone and in its whole link, beside VOLK's K=7 kernel."""

import tempfile

import numpy as np

from rxcores import flows
from rxcores.model.codes.link import CodedTrial
from rxcores.model.core import FIXED
from rxcores.model.viterbi.frames import decode_rows, soft_values
from rxcores.model.viterbi.link import ViterbiLink

from .measure import Row, Work, peer_library

LINK = ViterbiLink()
EBN0_DB = 4
FRAMES = 2048


def _trial() -> CodedTrial:
    return LINK.transmit(EBN0_DB, FRAMES, np.random.default_rng(1))


def _require_decoded(trial: CodedTrial, bits: np.ndarray) -> None:
    if np.mean(bits != trial.bits) > 1e-3:
        raise RuntimeError("A decoder that is being timed does not decode.")


def _bit_true() -> Work:
    trial = _trial()
    values = soft_values(LINK, trial.llrs, "fixed")
    _require_decoded(trial, decode_rows(LINK.decoder, values, LINK.k, FIXED))
    return Work(lambda: decode_rows(LINK.decoder, values, LINK.k, FIXED), trial.bits.size)


def _volk() -> Work:
    library, trial = peer_library("volk_viterbi.cpp", "libvolk2-dev", "volk"), _trial()
    symbols = np.clip(128 - 14 * trial.llrs, 0, 255).astype(np.uint8)
    bits = np.empty_like(trial.bits)
    work = Work(lambda: library.decode(symbols.ctypes, bits.ctypes, FRAMES, LINK.k), bits.size)
    work.run()
    _require_decoded(trial, bits)
    return work


def _whole_link() -> Work:
    """All of the command, from its settings to its saved results and plot."""
    bits = 10**8

    def run() -> None:
        with tempfile.TemporaryDirectory() as out:
            flows.ber(
                "viterbi", ebn0=EBN0_DB, engine="fixed", errors=bits, max_bits=bits, jobs=1, out=out
            )

    return Work(run, bits)


_PEER = "VOLK volk_8u_x4_conv_k7_r2_8u"
ROWS = {
    "viterbi": Row(unit="bits/s", ours=_bit_true, peer=_volk, peer_name=_PEER, target=1.3),
    "viterbi-link": Row(unit="bits/s", ours=_whole_link, peer=_volk, peer_name=_PEER, target=0.2),
}
