import numpy as np
import pytest

from rxcores.model.core import FIXED
from rxcores.model.ports import cut
from rxcores.model.reed_solomon.frames import beats_of, encode_frames
from rxcores.model.reed_solomon.params import ReedSolomonParams
from rxcores.sim.batch import RtlEngine
from rxcores.sim.stimulus.reed_solomon import damaged
from support import assert_rtl_equals_model, assert_same_beats

SLOW = [
    "field_polynomial=0x12b root_step=7 parity_bytes=5 data_bytes=30 interleave=3 tag_bits=9",
    "basis=dual interleave=8 tag_bits=48",
    "data_bytes=114 lanes=1",
    "data_bytes=36",  # the shortest word that keeps a byte a clock
    "code=dvb",
    "parity_bytes=8",  # the least time for a bank to turn round
    "parity_bytes=2 data_bytes=6",  # noise is often within reach of a codeword
    "parity_bytes=3 data_bytes=1 interleave=2",
]
CODES = ["", *(pytest.param(line, marks=pytest.mark.slow) for line in SLOW)]


def parsed(line):
    return ReedSolomonParams.parse(dict(each.split("=") for each in line.split()))


def noisy_beats(params, frames):
    """Words with every number of errors, up to a few too many."""
    rng = np.random.default_rng(1)
    sent = encode_frames(params, rng.integers(0, 256, (frames, params.frame_data_bytes)))
    errors = rng.integers(0, params.correctable + 4, (frames, params.interleave))
    return params.ports.i.complete(beats_of(damaged(params, sent, errors, rng)))


@pytest.mark.parametrize("line", CODES)
def test_the_rtl_equals_the_model(line):
    params = parsed(line)
    assert_rtl_equals_model(params)
    for frames, p_ready in [(1000 // params.interleave, 1), (40, 0.1)]:
        beats = noisy_beats(params, frames)
        expected = FIXED.open_raw(params).process(beats)
        assert expected["failed"].any()
        assert expected["corrected"].any()
        assert_same_beats(RtlEngine(params, p_ready=p_ready).process(beats), expected)


@pytest.mark.parametrize("line", CODES)
def test_the_rate_and_the_latency_are_those_of_the_cores_page(line):
    p = parsed(line)
    word_clocks = max(p.word_bytes, p.solver_clocks)
    if "lanes" not in line and p.word_bytes >= 2 * p.parity_bytes + 4:
        assert word_clocks == p.word_bytes
    rtl, beats, clocks = RtlEngine(p), noisy_beats(p, 40), []
    for frames in (1, 40):
        rtl.reset()
        rtl.process(cut(beats, 0, frames * p.frame_bytes))
        clocks.append(rtl.clocks)
    assert clocks[1] - clocks[0] == 39 * p.interleave * word_clocks

    sorting = p.frame_bytes + 2 if p.interleave > 1 else 0
    words = 2 * p.word_bytes + p.solver_clocks + (p.interleave - 1) * word_clocks
    assert rtl.latency_of(beats) == sorting + words + 8
