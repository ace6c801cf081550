import pytest

from rxcores import flows
from rxcores.model.wavelet.params import WaveletEncoderParams, WaveletParams
from support import assert_rtl_equals_model

slow = pytest.mark.slow
WIDTHS = ("sample_width", "gain_width", "power_width", "soft_bits")


@pytest.mark.parametrize("core", ["wavelet", pytest.param("wavelet-encoder", marks=slow)])
def test_the_rtl_equals_the_model_at_a_symbol_a_clock(core):
    result = flows.sim(core, samples=300)
    assert result["mismatches"] == 0, result["first_mismatch"]
    assert result["clocks_per_sample"] == 1
    assert result["latency"] == {"wavelet": 149, "wavelet-encoder": 12}[core]


@pytest.mark.parametrize(
    ("matrix", "widths"),
    [
        ("4x16", (4, 4, 20, 12)),
        pytest.param("2x8", (16, 16, 6, 3), marks=slow),
        pytest.param("2x512", (16, 4, 6, 12), marks=slow),
    ],
)
def test_the_receiver_at_the_ends_of_its_ranges(matrix, widths):
    assert_rtl_equals_model(WaveletParams(matrix=matrix, **dict(zip(WIDTHS, widths, strict=True))))


@pytest.mark.parametrize("matrix", ["4x16", pytest.param("2x512", marks=slow)])
def test_the_encoder_with_other_matrices(matrix):
    assert_rtl_equals_model(WaveletEncoderParams(matrix=matrix))


@slow
def test_rtl_counts_the_errors_that_fixed_does():
    result = flows.ber("wavelet", ebn0=10, engine="fixed,rtl", max_bits=1e5, jobs=1)
    fixed, rtl = (curve["points"][0]["bit_errors"] for curve in result["curves"])
    assert fixed == rtl > 0
