import numpy as np
import pytest

from rxcores.model.core import FIXED, FLOAT
from rxcores.model.wavelet.params import MATRICES, WaveletEncoderParams, WaveletParams
from rxcores.sim.stimulus.wavelet import cases, encoder_cases
from support import assert_same_beats, in_pieces


def matrix_named(name):
    return WaveletParams(matrix=name).wavelet


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("2x8", "+++-++-+ +++---+-"),
        ("4x16", "+++++-+-++++-+-+ +++++-+-----+-+- ++--+--+++---++- ++--+--+--+++--+"),
    ],
)
def test_the_matrices_are_the_sources(name, rows):
    written = ["".join("+-"[int(x < 0)] for x in row) for row in matrix_named(name).entries()]
    assert written == rows.split()


@pytest.mark.parametrize("name", MATRICES)
def test_rows_are_orthogonal_at_every_shift(name):
    matrix = matrix_named(name)
    rows, size = matrix.entries(), matrix.columns
    for shift in range(0, size, matrix.rank):
        products = rows[:, : size - shift] @ rows[:, shift:].T
        assert (products == size * np.eye(matrix.rank) * (shift == 0)).all()
    if len(matrix.delays) % 2 == 0:
        assert rows.sum(axis=1).tolist() == [matrix.rank * matrix.genus**0.5] + [0] * (
            matrix.rank - 1
        )


@pytest.mark.parametrize("name", MATRICES)
def test_the_lattices_equal_the_sums_that_define_them(name):
    matrix, rng = matrix_named(name), np.random.default_rng(1)
    length = matrix.columns + 3 * matrix.rank
    rows = np.pad(matrix.entries(), ((0, 0), (0, length - matrix.columns)))
    code = np.vstack([np.roll(rows, start, axis=1) for start in range(0, length, matrix.rank)])
    values = rng.integers(-9, 10, (2, length))
    assert (matrix.encode_frames(values) == values @ code).all()
    assert (matrix.correlate_frames(values) == values @ code.T).all()
    assert (matrix.sub_symbols(values).sum(axis=2) == values @ code).all()


def test_the_encoder_gives_the_known_symbols():
    encoder = FIXED.open_raw(WaveletEncoderParams(matrix="2x8"))
    out = encoder.process({"bit": [0, 0, 1, 0, 0, 1, 1, 1], "last": np.arange(8) == 7})
    assert out["symbol"].tolist() == [2, 2, 2, -2, 0, 0, -4, -4, 2, 2, -2, 2, 0, 0]
    assert np.flatnonzero(out["last"]).tolist() == [13]


@pytest.mark.parametrize("engines", [FLOAT, FIXED])
@pytest.mark.parametrize("name", ["2x128", "4x16"])
def test_the_encoders_frames_come_back_through_the_receiver(name, engines):
    bits = np.random.default_rng(1).integers(0, 2, 600)
    last = np.isin(np.arange(600), [199, 399, 599])
    sent = engines.open(WaveletEncoderParams(matrix=name)).process({"bit": bits, "last": last})
    root, gain = matrix_named(name).columns ** 0.5, np.tile([0.6, -0.8], (len(sent["last"]), 1))
    beats = {"sample": gain * sent["symbol"][:, None] / root, "gain": gain, "last": sent["last"]}
    out = engines.open(WaveletParams(matrix=name)).process(beats)
    assert (out["bit"] == bits).all()
    assert (out["last"] == last).all()
    assert out["soft"] == pytest.approx(
        root * (1 - 2 * bits), rel=1e-9 if engines is FLOAT else 0.15
    )


@pytest.mark.parametrize("name", ["2x8", "4x64"])
@pytest.mark.parametrize(
    ("kind", "stimulus"), [(WaveletParams, cases), (WaveletEncoderParams, encoder_cases)]
)
def test_the_output_is_the_same_however_the_input_is_cut(kind, stimulus, name):
    params = kind(matrix=name)
    for beats in stimulus(params, 201, np.random.default_rng(1)).values():
        full = params.ports.i.complete(beats)
        whole = FIXED.open_raw(params).process(full)
        assert_same_beats(in_pieces(FIXED.open_raw(params), full, pieces=60), whole)
        assert params.output_counter()(full) == len(whole["last"])
