"""Satellite downlinks to receive, and the real ones with their known frames."""

import json

import numpy as np

from radio import on_air, shaped
from rxcores import flows
from rxcores.model.framing.randomizers import randomized
from rxcores.model.reed_solomon.frames import encode_frames
from rxcores.model.reed_solomon.params import ReedSolomonParams
from rxcores.model.viterbi.frames import encode_rows
from rxcores.model.viterbi.params import ViterbiParams
from support import shared

RATE, BAUD = 48_000, 9600
_AX25 = {"framing": "ax25", "baud": 9600}
SATELLITES = {
    "by701.wav": {
        "modulation": "bpsk",
        "baud": 9600,
        "differential": True,
        "frame_bytes": 114,
        "reed_solomon": "conventional",
    },
    "trisat.wav": {"modulation": "fsk", "baud": 9766, "reed_solomon": "dual"},
    "meteor_m2_soft.ci8": {
        "modulation": "qpsk",
        "symbols": True,
        "reed_solomon": "conventional",
        "interleave": 4,
    },
    "picsat_9k6.wav": _AX25 | {"modulation": "bpsk"},
    "picsat_1k2.wav": _AX25 | {"modulation": "bpsk", "baud": 1200},
    "il01.wav": _AX25 | {"modulation": "bpsk"},
    "tigrisat.wav": _AX25 | {"modulation": "fsk"},
    "us01.wav": _AX25 | {"modulation": "fsk"},
}


def known_frames(name):
    return json.loads(shared("recordings/answers.json").read_text())[name]


def payloads(count, size=223, seed=1):
    return np.random.default_rng(seed).integers(0, 256, (count, size), dtype=np.uint8)


def hexes(rows):
    return [row.tobytes().hex() for row in rows]


def with_parity(data, basis="dual", interleave=1):
    size = data.shape[1] // interleave
    return encode_frames(
        ReedSolomonParams(basis=basis, interleave=interleave, data_bytes=size), data
    )


def framed(frames, marker="1ACFFC1D", randomizer="short", idle=300):
    """Bits: the frames back to back, between random ones."""
    head = np.unpackbits(np.frombuffer(bytes.fromhex(marker), np.uint8))
    rows = [np.append(head, randomized(np.unpackbits(frame), randomizer)) for frame in frames]
    filler = np.random.default_rng(2).integers(0, 2, idle + 300, dtype=np.uint8)
    return np.concatenate([filler[:idle], *rows, filler[idle:]])


def levels(bits, code="ccsds"):
    return 1.0 - 2 * (
        bits if code == "none" else encode_rows(ViterbiParams(code=code), bits[None])[0]
    )


def quadrature(rails):
    return rails[: len(rails) // 2 * 2].view(complex) / np.sqrt(2)


def transmitted(symbols, esn0_db, carrier=7000, clock_error=0.0, seed=1):
    baseband = shaped(symbols, RATE / BAUD * (1 + clock_error))
    return on_air(baseband, carrier / RATE, 10 ** (-esn0_db / 10), seed)


def receive(samples, settings=None, **options):
    np.save("air.npy", samples)
    radio = {} if options.get("symbols") else {"rate": RATE, "baud": BAUD}
    return flows.receive("air.npy", settings, **{"modulation": "bpsk"} | radio | options)


def valid(result):
    return [frame["hex"] for frame in result["frames"] if frame["valid"]]


def found(result):
    return [frame["hex"] for frame in result["frames"]]
