"""Each part of the carrier's loop against its bit-true model, in Amaranth's own simulator."""

import numpy as np
import pytest
from amaranth.sim import Simulator

from rxcores.hdl.equalizers.carrier.cordic import SerialCordic
from rxcores.hdl.equalizers.carrier.estimator import FrequencyEstimator
from rxcores.hdl.equalizers.carrier.iq_corrector import IqCorrector
from rxcores.hdl.equalizers.carrier.loop_filter import LoopFilter
from rxcores.hdl.equalizers.carrier.rotator import Rotator
from rxcores.model.equalizers.carrier import estimator, iq_corrector, loop_filter
from rxcores.model.equalizers.carrier.cordic import angle_of
from rxcores.model.equalizers.carrier.estimator import Plan, Step
from rxcores.model.equalizers.carrier.loop_filter import Gear
from rxcores.model.equalizers.carrier.rotator import PHASE_BITS, rotate


def run(part, rows, clocks, watched, when):
    """Gives ``part`` each of ``rows``, unevenly but ``clocks`` apart; reads ``watched``."""
    rng, seen = np.random.default_rng(1), []

    async def bench(context):
        for row in [*rows, *[None] * 20]:
            for name, value in (row or {}).items():
                context.set(getattr(part, name), value)
            for clock in range(clocks + int(rng.choice([0, 0, 0, 1, 3]))):
                context.set(part.valid, clock == 0 and row is not None)
                if context.get(when):
                    seen.append(tuple(context.get(signal) for signal in watched))
                await context.tick()

    simulate(part, bench)
    return seen


def simulate(part, bench):
    simulator = Simulator(part)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()


def words(width, *shape):
    """A tenth of them at the word's ends."""
    high = 1 << (width - 1)
    drawn = np.random.default_rng(width).uniform(-1.1, 1.1, shape) * high
    return np.clip(drawn.astype(np.int64), -high, high - 1).tolist()


@pytest.mark.parametrize(("width", "clocks"), [(12, 1), (18, 4), (5, 8)])
def test_the_rotator_equals_its_model(width, clocks):
    part = Rotator(width, clocks)
    cases = list(zip(words(width, 100, 2), words(PHASE_BITS, 100), strict=True))
    rows = [{"x": {"re": re, "im": im}, "phase": phase} for (re, im), phase in cases]
    seen = run(part, rows, clocks, [part.v.re, part.v.im], part.o_valid)
    assert seen == [rotate(re, im, phase, width) for (re, im), phase in cases]


@pytest.mark.parametrize(("width", "clocks", "count"), [(12, 1, 700), (18, 4, 80), (7, 8, 150)])
def test_the_corrector_equals_its_model(width, clocks, count):
    part, state = IqCorrector(width, clocks), iq_corrector.new_corrector()
    # Rails so unlike drive c to its limit.
    cases = [(re, re // 8, n % 9 > 0) for n, re in enumerate(words(width, count))]
    rows = [{"x": {"re": re, "im": im}, "adapts": adapts} for re, im, adapts in cases]
    seen = run(part, rows, clocks, [part.corrected.re, part.corrected.im], part.o_valid)
    assert seen == [iq_corrector.correct(state, re, im, width, adapts) for re, im, adapts in cases]
    assert seen != [(re, im) for re, im, _ in cases]


def test_the_loop_filter_equals_its_model():
    gears = (Gear(7, 15), Gear(5, 11, 19))
    part, loop, rows, expected = LoopFilter(gears), loop_filter.new_loop(), [], []
    for n, (error, jump) in enumerate(zip(words(14, 300), words(32, 300), strict=True)):
        expected.append((loop.phase % (1 << PHASE_BITS), loop.frequency))
        gear, retune, clear = n // 40 % 2, n % 37 == 5, n % 101 == 100
        error = 0 if retune else abs(error) - 1
        rows.append({"error": error, "gear": gear, "retune": retune, "jump": jump, "clear": clear})
        if clear:
            loop_filter.clear(loop)
        elif retune:
            loop_filter.retune(loop, jump)
        else:
            loop_filter.advance(loop, error, gears[gear])
    assert run(part, rows, 1, [part.phase, part.frequency], part.valid) == expected


def test_the_cordic_equals_its_model_in_its_stated_time():
    part = SerialCordic(20)
    cases = [(re >> n, im >> n) for n, (re, im) in enumerate(words(20, 20, 2))]

    async def bench(context):
        for re, im in [*cases, (-(1 << 19), -(1 << 19))]:
            context.set(part.z, {"re": re, "im": im})
            context.set(part.start, 1)
            await context.tick()
            context.set(part.start, 0)
            await context.tick().repeat(part.latency - 1)
            assert context.get(part.angle) == angle_of(re, im, 20)

    simulate(part, bench)


@pytest.mark.parametrize(("lines", "clocks"), [(4, 1), (1, 4)])
def test_the_estimator_equals_its_model(lines, clocks):
    steps = (Step(2 if lines > 1 else 1, 2, 32), Step(4, 1, 64))
    plan = Plan(lines, 10, 1, steps, threshold=1)
    part, state = FrequencyEstimator(plan, clocks), estimator.new_estimator(plan)
    rows, expected = [], []
    for n, p in enumerate(words(10, 640, lines, 2)):
        if estimator.is_due(state, plan):
            results = estimator.jump(state, plan), estimator.is_heard(state, plan)
            expected.append((state.step, *results))
        restart = n == 500
        rows.append({"lines": [{"re": re, "im": im} for re, im in p], "restart": restart})
        estimator.restart(state) if restart else estimator.measure(state, plan, np.array(p))
    seen = run(part, rows, clocks, [part.step, part.jump, part.heard], part.valid & part.due)
    assert [step for step, *_ in expected] == [0, 1, 1, 0]
    assert seen == expected
