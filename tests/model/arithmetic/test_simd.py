import numpy as np
import pytest

from rxcores.model.arithmetic import simd
from rxcores.model.arithmetic.jit import kernel

LANES = 32


@kernel
def arithmetic(x, out):
    a, b = simd.load(x, 0, LANES), simd.load(x, LANES, LANES)
    total = a
    total += b * 3
    results = (
        total,
        abs(-a),
        simd.minimum(a, b) - simd.maximum(a, 5),
        simd.select(a < b, a, 7),
        simd.evens(a, b),
        simd.odds(a, b),
        simd.interleave_low(a, b),
        simd.interleave_high(a, b),
    )
    for row, result in enumerate(results):
        simd.store(out, row * LANES, result)
    return simd.mask_bits(~(a >= b))


@kernel
def integer_only(x, out):
    a, b = simd.load(x, 0, LANES), simd.load(x, LANES, LANES)
    wide = simd.convert(a, np.int32) * simd.splat(np.int32(1000), LANES)
    results = (
        simd.add_saturating(a, b),
        simd.subtract_saturating(a, b),
        (a >> 2) ^ (b << 1) | (a & 3),
        simd.convert(simd.convert(wide >> 10, np.float32), np.int16),
        simd.reinterpret(simd.reinterpret(a, np.uint16) >> 2, np.int16),
    )
    for row, result in enumerate(results):
        simd.store(out, row * LANES, result)


@pytest.mark.parametrize("dtype", [np.int8, np.float32])
def test_vectors_compute_as_numpy_does(dtype):
    x = np.random.default_rng(1).integers(-127, 128, (2, LANES)).astype(dtype)
    (a, b), out = x, np.zeros((8, LANES), dtype)
    mask = arithmetic(x, out)
    expected = [a + b * 3, abs(a), np.minimum(a, b) - np.maximum(a, 5), np.where(a < b, a, 7)]
    expected += [x.ravel()[::2], x.ravel()[1::2], *x.T.reshape(2, LANES)]
    np.testing.assert_array_equal(out, expected)
    assert mask == sum(1 << n for n in range(LANES) if a[n] < b[n])


def test_integers_saturate_shift_and_convert():
    x = np.random.default_rng(2).integers(-(2**15), 2**15, (2, LANES)).astype(np.int16)
    (a, b), out = x, np.zeros((5, LANES), np.int16)
    integer_only(x, out)
    wide = a.astype(int)
    expected = [*np.clip([wide + b, wide - b], -(2**15), 2**15 - 1), (a >> 2) ^ (b << 1) | (a & 3)]
    np.testing.assert_array_equal(out, [*expected, wide * 1000 >> 10, a.view(np.uint16) >> 2])
