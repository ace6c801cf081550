# amaranth: UnusedElaboratable=no
from pathlib import Path

import numpy as np
import pytest

from rxcores.hdl.ldpc.decoder import Ldpc, make_decoder
from rxcores.model.core import FIXED
from rxcores.model.errors import InputError
from rxcores.model.ldpc.params import LdpcParams
from rxcores.model.montecarlo.runner import run_batch
from rxcores.model.systems.qostbc_ldpc import QostbcLdpcLink
from rxcores.sim.batch import RTL, RtlEngine
from rxcores.sim.bench import run_bench, standard_cases
from support import assert_rtl_equals_model

# An array code, whose rows are dependent, with a heavy layer before a light one.
ARRAY = "0 0 0 0 0 0\n0 1 2 3 4 2\n0 2 4 1 3 3\n-1 -1 3 -1 -1 1\n"


def array_code(**settings):
    Path("array.txt").write_text(ARRAY)
    return LdpcParams(code=Path("array.txt").resolve(), lifting=5, **settings)


def test_a_code_with_dependent_rows_passes_the_bench_and_marks_its_information_bits():
    params = array_code(soft_bits=4, factor=0.9, iterations=4)
    assert not params.ldpc.keep.all()
    verdicts = run_bench(params, standard_cases(params, 300, 1))
    assert [verdict.problem for verdict in verdicts if verdict.mismatches] == []


def test_a_matrix_with_no_blocks_takes_about_an_edge_a_clock():
    params = LdpcParams(code="regular-204")
    assert_rtl_equals_model(params, samples=3000)
    assert Ldpc(params).frame_clocks(10) < 1.1 * 10 * 612


def test_the_link_runs_both_cores_as_rtl():
    opened = []

    def spy(params):
        opened.append(params.core)
        return RtlEngine(params)

    engines = [FIXED, type(RTL)("rtl", spy)]
    fixed, rtl = run_batch(QostbcLdpcLink(), engines, 1, -1, 0, 60)
    assert opened == ["qostbc", "ldpc"]
    assert fixed.errors.any()
    np.testing.assert_array_equal(rtl.errors, fixed.errors)


def test_the_wifi_decoder_equals_the_model_and_sustains_a_fifth_of_a_bit_a_clock():
    params = LdpcParams()
    assert_rtl_equals_model(params, samples=10_000)

    def clocks(frames):
        rtl = RtlEngine(params)
        noise = params.ports.i.random(24 * frames, np.random.default_rng(1))
        assert (rtl.process(noise)["iterations"] == 10).all()
        return rtl.clocks

    assert (clocks(6) - clocks(2)) / 4 == Ldpc(params).frame_clocks(10) <= 324 / 0.2


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings",
    [
        {"soft_bits": 8, "message_width": 3, "total_width": 4, "iterations": 1},
        {"soft_bits": 3, "message_width": 8, "total_width": 4, "early_stop": False},
        {"soft_bits": 8, "total_width": 14, "factor": 1, "iterations": 255},
    ],
)
def test_extreme_settings_equal_the_model(settings):
    assert_rtl_equals_model(array_code(**settings), samples=2000)


def test_a_huge_matrix_is_refused_with_the_cure():
    with pytest.raises(InputError, match="Use the float or fixed engine"):
        make_decoder(LdpcParams(code="dvb-s2"))
