"""Frames that satellites sent, through the bit-true model and through the RTL."""

import json

import numpy as np
import pytest

from rxcores import flows
from rxcores.flows.engines import engines_named
from rxcores.model.framing.randomizers import randomized
from rxcores.model.reed_solomon.frames import decode_frames
from rxcores.model.reed_solomon.params import ReedSolomonParams
from support import shared

pytestmark = pytest.mark.slow
ENGINES = ["fixed", "rtl"]


def assert_gives_the_answers(name, received, settings, engine):
    answers = json.loads(shared("recordings/answers.json").read_text())[name]
    frames = np.array([list(frame) for frame in received])
    decoded = decode_frames(ReedSolomonParams(**settings), frames, engines_named(engine))
    assert not decoded.failed.any()
    assert [row.tobytes().hex() for row in decoded.data] == [each["hex"] for each in answers]
    assert decoded.corrected.tolist() == [each["rs_corrected"] for each in answers]


def with_parity(name, **options):
    frames = flows.receive(shared(f"recordings/{name}"), **options)["frames"]
    return [bytes.fromhex(frame["hex"]) for frame in frames]


@pytest.mark.parametrize("engine", ENGINES)
def test_trisat_in_the_dual_basis(engine):
    received = with_parity("trisat.wav", modulation="fsk", baud=9766, frame_bytes=255)
    assert_gives_the_answers("trisat.wav", received, {"basis": "dual"}, engine)


@pytest.mark.parametrize("engine", ENGINES)
def test_by701_in_a_shortened_code(engine):
    options = {"modulation": "bpsk", "baud": 9600, "differential": True}
    received = with_parity("by701.wav", frame_bytes=146, **options)
    assert_gives_the_answers("by701.wav", received, {"data_bytes": 114, "lanes": 1}, engine)


@pytest.mark.parametrize("engine", ENGINES)
def test_meteor_at_depth_4(engine):
    name, marker = "meteor_m2_soft.ci8", bytes.fromhex("1ACFFC1D")
    np.save("soft.npy", np.fromfile(shared(f"recordings/{name}"), np.int8)[2 * 1295 :])
    flows.decode("viterbi", "soft.npy", "bits.npy", {"code": "171,133"})
    bits = np.load("bits.npy")[100:][: 8 * 1024]
    bits ^= bits[0]  # the code hides the polarity, and the marker begins with 0
    assert np.packbits(bits[:32]).tobytes() == marker
    received = [np.packbits(randomized(bits[32:]))]
    assert_gives_the_answers(name, received, {"interleave": 4}, engine)
