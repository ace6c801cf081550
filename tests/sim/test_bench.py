"""The bench passes a right core, and says what is wrong with a faulty one."""

import numpy as np
import pytest
from amaranth import Module, Signal
from amaranth.lib import wiring

from rxcores.hdl.equalizers.wl_lms import WlLms
from rxcores.hdl.stream import Core
from rxcores.model.core import FIXED
from rxcores.model.equalizers.params.lms import WlLmsParams
from rxcores.sim.bench import run_bench, standard_cases
from rxcores.sim.design import design_from

PARAMS = WlLmsParams(taps=2)
WRONG_AT = 37


class Faulty(Core):
    """The equalizer with one wrong bit, and with a `valid` that drops in a very long stall."""

    def elaborate(self, platform):
        m = Module()
        m.submodules.core = core = WlLms(PARAMS)
        wiring.connect(m, wiring.flipped(self.i), core.i)
        wiring.connect(m, core.o, wiring.flipped(self.o))
        given, stalled = Signal(16), Signal(16)
        m.d.sync += stalled.eq(stalled + 1)
        with m.If(self.o.valid & self.o.ready):
            m.d.sync += [given.eq(given + 1), stalled.eq(0)]
        with m.If(given == WRONG_AT):
            m.d.comb += self.o.payload.y.eq(core.o.payload.y ^ 1)
        with m.If(stalled == 900):
            m.d.comb += self.o.valid.eq(0)
        return m


def faulty_verdict(case, samples):
    cases = {case: standard_cases(PARAMS, samples, seed=1)[case]}
    (verdict,) = run_bench(PARAMS, cases, design=design_from(lambda: Faulty(PARAMS.ports)))
    return verdict, FIXED.open_raw(PARAMS).process(cases[case][0])


def test_a_planted_fault_is_named_by_its_first_wrong_sample():
    verdict, expected = faulty_verdict("slow sink", 100)
    right = int(expected["y"][WRONG_AT])
    assert verdict.mismatches == 1
    assert verdict.problem == f"sample 37: y is {right ^ 1} in the RTL and {right} in the model"


def test_an_output_withdrawn_in_a_stall_is_caught():
    verdict, _ = faulty_verdict("1000-cycle stall", 30)
    assert verdict.problem == "output 10 changed or was withdrawn while stalled"


@pytest.mark.parametrize("case", ["saturating step", "taps at their limits"])
def test_the_extreme_cases_do_saturate(case):
    beats, _ = standard_cases(PARAMS, 1000, seed=1)[case]
    y = FIXED.open_raw(PARAMS).process(beats)["y"]
    assert np.isin([PARAMS.output.low, PARAMS.output.high], y).all()
