"""The RTL's arithmetic against the models', on every 8-bit value at every shift."""

import itertools

import numpy as np
import pytest
from amaranth import Const, Module, Signal, signed
from amaranth.sim import Simulator

from rxcores.hdl.arithmetic import fixed as rtl
from rxcores.model.arithmetic import fixed as model

EVERY_BYTE = np.arange(-128, 128)
SHIFTS = range(-2, 10)


def evaluate(make, settings):
    """``make(x, *setting)`` for each setting, one row each, over every 8-bit x."""
    x, rows = Signal(signed(8)), []
    expressions = [make(x, *setting) for setting in settings]

    async def bench(context):
        for value in EVERY_BYTE.tolist():
            context.set(x, value)
            rows.append([context.get(expression) for expression in expressions])

    simulator = Simulator(Module())
    simulator.add_testbench(bench)
    simulator.run()
    return np.array(rows).T


@pytest.mark.parametrize("rounding", ["round_floor", "round_half_up", "round_half_even"])
def test_rounding_then_saturating(rounding):
    def narrowed(library, x, shift, width):
        return library.saturate(getattr(library, rounding)(x, shift), width)

    settings = [(s, w) for s in SHIFTS for w in {2, max(2, 8 - s), 12}]
    got = evaluate(lambda *given: narrowed(rtl, *given), settings)
    np.testing.assert_array_equal(got, [narrowed(model, EVERY_BYTE, *each) for each in settings])


@pytest.mark.parametrize("limit", ["saturate", "saturate_symmetric", "wrap"])
def test_limiting(limit):
    widths = range(2, 11)
    got = evaluate(getattr(rtl, limit), zip(widths))
    np.testing.assert_array_equal(got, [getattr(model, limit)(EVERY_BYTE, w) for w in widths])


def test_rounding_by_an_adder_s_carry():
    settings = list(itertools.product([-8, 7], SHIFTS))
    got = evaluate(lambda x, base, s: rtl.add_rounded(Const(base, signed(4)), x, s), settings)
    expected = [base + model.round_half_up(EVERY_BYTE, s) for base, s in settings]
    np.testing.assert_array_equal(got, expected)
