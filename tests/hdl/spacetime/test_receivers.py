# amaranth: UnusedElaboratable=no
import numpy as np
import pytest
from amaranth.sim import Simulator

from rxcores.hdl.spacetime.encoder import SpaceTimeEncoder
from rxcores.hdl.spacetime.ostbc import Ostbc
from rxcores.hdl.spacetime.qostbc import Qostbc
from rxcores.model.link import random_bits
from rxcores.model.ports import cut
from rxcores.model.spacetime.encoder import encode_slots
from rxcores.model.spacetime.params import AlamoutiParams, OstbcParams, QostbcParams
from rxcores.sim.batch import RtlEngine
from rxcores.sim.bench import run_bench, standard_cases
from support import assert_rtl_equals_model


def slow(params):
    return pytest.param(params, marks=pytest.mark.slow)


def name(params):
    return f"{params.core}-{params.tx}x{params.rx}-{params.modulation}"


@pytest.mark.parametrize(
    "params",
    [
        AlamoutiParams(),
        OstbcParams(rx=3, rx_lanes=2, modulation="64qam"),
        QostbcParams(),
        slow(AlamoutiParams(rx=8, modulation="16qam")),
        slow(OstbcParams(tx=1, modulation="256qam", sample_width=16, gain_width=4, llr_width=16)),
        slow(
            OstbcParams(tx=8, rx=2, modulation="qpsk", sample_width=6, gain_width=16, llr_width=4)
        ),
        slow(QostbcParams(rx=1, modulation="256qam", metric_width=10)),
        slow(QostbcParams(rx=5, modulation="4qam", metric_width=32, gain_width=4)),
    ],
    ids=name,
)
def test_the_rtl_equals_the_model_at_its_stated_rate_and_latency(params):
    assert_rtl_equals_model(params, samples=1000)
    beats = params.ports.i.random(200, np.random.default_rng(1))
    block_clocks, rtl = params.tx * params.clocks_per_symbol, RtlEngine(params)
    latency = (Qostbc if params.core == "qostbc" else Ostbc)(params).latency
    rtl.process(cut(beats, 0, 1))
    assert rtl.clocks == block_clocks + latency
    rtl.reset()
    rtl.process(beats)
    assert rtl.clocks == 200 * block_clocks + latency


def test_the_stated_rates():
    assert AlamoutiParams(rx=8, modulation="64qam").clocks_per_symbol == 1
    assert 4 * QostbcParams(rx=4, modulation="16qam").clocks_per_symbol == 16


def test_the_bench_passes_under_stalls_and_resets():
    params = AlamoutiParams()
    verdicts = run_bench(params, standard_cases(params, 200, 1))
    assert [verdict.problem for verdict in verdicts if verdict.mismatches] == []
    assert verdicts[0].clocks_per_sample == params.clocks_per_symbol


@pytest.mark.parametrize(
    "params",
    [
        OstbcParams(tx=1),
        AlamoutiParams(modulation="64qam"),
        OstbcParams(tx=8, modulation="4pam"),
        QostbcParams(modulation="256qam"),
    ],
    ids=name,
)
def test_the_encoder_equals_its_model_under_stalls(params):
    rng, encoder = np.random.default_rng(1), SpaceTimeEncoder(params)
    bits = random_bits(rng, 12, params.block_bits)
    expected = encode_slots(params, bits)

    async def source(ctx):
        for block in bits.tolist():
            await ctx.tick().repeat(int(rng.integers(1, 3)))
            ctx.set(encoder.i.payload.bits, block)
            ctx.set(encoder.i.valid, 1)
            await ctx.tick().until(encoder.i.ready)
            ctx.set(encoder.i.valid, 0)

    seen = []

    async def sink(ctx):
        for _ in range(40 + 4 * len(expected["last"])):
            ctx.set(encoder.o.ready, ready := int(rng.random() < 0.7))
            *_, valid, slot = await ctx.tick().sample(encoder.o.valid, encoder.o.payload)
            if ready and valid:
                seen.append([*slot.levels, slot.last])

    simulator = Simulator(encoder)
    simulator.add_clock(1e-6)
    simulator.add_testbench(source, background=True)
    simulator.add_testbench(sink)
    simulator.run()
    np.testing.assert_array_equal(seen, np.column_stack([expected["levels"], expected["last"]]))
