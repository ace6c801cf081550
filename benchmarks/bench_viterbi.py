"""The bit-true Viterbi decoder, by each way that users reach it, beside VOLK's K=7 kernel."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from rxcores import flows
from rxcores.model.codes.link import CodedTrial
from rxcores.model.viterbi.link import ViterbiLink

from .decoders import through_open_engine
from .links import ber_point
from .measure import Peer, Row, Work, matches, peer_library, require_error_rate

LINK = ViterbiLink()
EBN0_DB = 4
FRAMES = 2048


def _trial() -> CodedTrial:
    return LINK.transmit(EBN0_DB, FRAMES, np.random.default_rng(1))


def _engine() -> Work:
    trial, steps = _trial(), LINK.k + LINK.tail_steps
    beats = {
        # At this Eb/N0 the LLRs suit the 4 bits as they are.
        "soft": LINK.soft.quantize(trial.llrs).reshape(-1, 2),
        "last": np.tile(np.arange(steps) == steps - 1, FRAMES),
    }
    return through_open_engine("viterbi", {}, beats, "bit", trial.bits, frames_a_call=1)


def _file() -> Work:
    trial, folder = _trial(), tempfile.TemporaryDirectory()
    llrs, bits = Path(folder.name, "llrs.npy"), Path(folder.name, "bits.npy")
    np.save(llrs, trial.llrs.reshape(-1))

    def check(_: object) -> None:
        matches(trial.bits)(np.load(bits))
        bits.unlink()

    run = partial(flows.decode, "viterbi", llrs, bits, {"k": LINK.k})
    return Work(run, trial.bits.size, check, close=folder.cleanup)


def _whole_link() -> Work:
    bits = 10**8
    run = partial(ber_point, "viterbi", EBN0_DB, bits, engine="fixed", jobs=1)
    return Work(run, bits, lambda points: require_error_rate(points[0]["ber"], 1e-3))


def _volk() -> Work:
    library, trial = peer_library("volk_viterbi.cpp", "libvolk2-dev", "volk"), _trial()
    symbols = np.clip(128 - 14 * trial.llrs, 0, 255).astype(np.uint8)

    def run() -> np.ndarray:
        bits = np.zeros_like(trial.bits)
        library.decode(symbols.ctypes, bits.ctypes, FRAMES, LINK.k)
        return bits

    return Work(run, trial.bits.size, matches(trial.bits))


_PEER = partial(Peer, name="VOLK's K=7 kernel", work=_volk)
ROWS = {
    "viterbi": Row(
        does="`open_engine`: K=7, rate 1/2, a frame of 2048 bits a call",
        unit="bits/s",
        ours=_engine,
        peer=_PEER(
            differs="Both decode the same frames one after another, with vectors across the"
            " states. Ours also depunctures, traces back in overlapping windows and counts channel"
            " errors; our driver gives VOLK one traceback a frame."
        ),
        target=1.3,
    ),
    "viterbi-file": Row(
        does="`decode --set k=2048`: the same frames, from a file to a file",
        unit="bits/s",
        ours=_file,
        peer=_PEER(
            differs="Not equal work: ours decodes up to 64 frames at once in vectors, and also"
            " reads, scales, encodes again and writes. VOLK only decodes, a frame at a time."
        ),
    ),
    "viterbi-link": Row(
        does="`ber --engine fixed`: 1e8 bits, from the settings to the saved plot",
        unit="bits/s",
        ours=_whole_link,
        peer=_PEER(
            differs="Not equal work: ours decodes 64 frames at once in vectors, and also encodes,"
            " draws the noise, counts and plots. VOLK only decodes, a frame at a time."
        ),
        target=0.2,
        rounds=3,
    ),
}
