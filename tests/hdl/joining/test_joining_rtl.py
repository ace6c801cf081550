"""The joining cores away from their defaults: the model's bits under stalls, and their pace."""

import numpy as np
import pytest

from rxcores.flows.runs import params_for
from rxcores.hdl.stream import make_core
from rxcores.sim.batch import RtlEngine
from rxcores.sim.timing.measure import time_core
from support import assert_rtl_equals_model

# Each with the clocks that an output beat takes, by the core's page.
QUICK = {"regrouper in_count=4 out_count=3 frame_values=30": 21 / 20}
SLOW = {
    "demapper modulation=16qam framed=true": 1,
    "demapper modulation=256qam sample_width=24 llr_width=16": 1,
    "demapper modulation=8pam sample_width=4 sample_fraction=3 llr_width=2": 1,
    "requantiser count=3 in_width=32 out_width=32 gain_exponent=9 symmetric=false": 1,
    "requantiser count=2 out_width=1 framed=true": 1,
    "regrouper in_count=1 out_count=2": 2,
    "regrouper in_count=16 out_count=27 framed=true": 27 / 16,
    "regrouper in_count=8 out_count=1 width=1 frame_values=21 padded=true": 1,
    "regrouper in_count=4 out_count=6 frame_values=24 framed=true": 6 / 4,
    "regrouper in_count=7 out_count=2 frame_values=3": 15 / 14,
    "deinterleaver frame_values=23 columns=5 framed=true": 1,
    "deinterleaver interleaver=random frame_values=816 interleaver_seed=3": 1,
    "deinterleaver interleaver=random frame_values=2 width=1 framed=true": 1,
}


def params_of(line):
    core, *assignments = line.split()
    return params_for(core, dict(assignment.split("=") for assignment in assignments))


@pytest.mark.parametrize(
    "line", [*QUICK, *(pytest.param(line, marks=pytest.mark.slow) for line in SLOW)]
)
def test_the_rtl_equals_the_model_at_the_stated_pace(line):
    params = params_of(line)
    assert_rtl_equals_model(params)
    timing = time_core(params)
    assert timing.worst_clocks_per_sample == pytest.approx((QUICK | SLOW)[line])
    assert make_core(params).latency in (None, timing.latency)


@pytest.mark.slow
def test_a_frames_end_costs_the_regrouper_at_most_a_clock():
    params = params_of("regrouper in_count=16 out_count=27 framed=true")
    rtl, frames, latency = RtlEngine(params), 100, time_core(params).latency
    for beats in range(1, 28):
        rtl.reset()
        rtl.process({"last": np.arange(frames * beats) % beats == beats - 1})
        assert rtl.clocks <= frames * (beats + 1) + latency
