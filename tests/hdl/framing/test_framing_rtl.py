"""The phase finder and the deframer away from their defaults: the model's bits, and their pace."""

import numpy as np
import pytest

from rxcores.flows.runs import params_for
from rxcores.sim.batch import RtlEngine
from support import assert_rtl_equals_model

QUICK = [
    "phase-finder rails=2 lookahead=20",
    "deframer frame_bytes=20 randomizer=long differential=true flywheel_errors=10",
]
SLOW = [
    "phase-finder",
    "phase-finder code=7,5 soft_bits=2 lookahead=0",
    "phase-finder code=~23,33 soft_bits=8 lookahead=1",
    "deframer",
    "deframer marker=7e flywheel_errors=3 frame_bytes=1 randomizer=none",
    "deframer marker=034776C7272895B0 marker_errors=16 flywheel_errors=24 frame_bytes=9",
    "deframer marker=FAF32 marker_errors=4 frame_bytes=32",
]


@pytest.mark.parametrize(
    "line", [*QUICK, *(pytest.param(line, marks=pytest.mark.slow) for line in SLOW)]
)
def test_the_rtl_equals_the_model_and_takes_a_beat_a_clock(line):
    core, *assignments = line.split()
    params = params_for(core, dict(assignment.split("=") for assignment in assignments))
    assert_rtl_equals_model(params)
    rtl = RtlEngine(params)
    rtl.process(params.ports.i.random(5000, np.random.default_rng(1)))
    assert rtl.clocks <= 5000 + 20
