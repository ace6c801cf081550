"""The parts of the carrier's loop against closed forms."""

import numpy as np
import pytest

from rxcores.model.channels.impairments import iq_imbalance
from rxcores.model.equalizers.carrier import estimator, iq_corrector, loop_filter
from rxcores.model.equalizers.carrier.cordic import ANGLE_BITS, angle_of
from rxcores.model.equalizers.carrier.estimator import Plan, Step
from rxcores.model.equalizers.carrier.loop_filter import FREQUENCY_BITS, PHASE_ERROR, Gear
from rxcores.model.equalizers.carrier.rotator import PHASE_BITS, TABLE_BITS, rotate, rotate_reals


def test_the_rotator_turns_backwards_to_within_rounding():
    for index in range(1 << TABLE_BITS):
        turns = index / (1 << TABLE_BITS)
        exact = (1000 - 700j) * np.exp(-2j * np.pi * turns)
        assert abs(complex(*rotate(1000, -700, int(turns * 2**PHASE_BITS), 12)) - exact) < 1
        assert rotate_reals(1000 - 700j, turns) == pytest.approx(exact)


@pytest.mark.parametrize("size", [2**9, 2**20, 2**29 - 1])
def test_the_cordic_finds_any_angle_at_any_size(size):
    for z in size * np.exp(1j * np.linspace(-np.pi, np.pi, 500)):
        found = angle_of(int(z.real), int(z.imag), 30) * 2 * np.pi / 2**ANGLE_BITS
        assert abs(np.angle(z * np.exp(-1j * found))) < 0.015


@pytest.mark.parametrize("fixed", [True, False])
@pytest.mark.parametrize(
    ("gear", "stress"), [(Gear(6, 13), 4e-6 * 2**13 * 4 / np.pi), (Gear(6, 13, 23), 0)]
)
def test_only_the_third_order_follows_a_ramp_without_stress(fixed, gear, stress):
    loop = loop_filter.new_loop(np.int64 if fixed else np.float64)
    for k in range(8000):
        turns = loop.phase / 2**PHASE_BITS if fixed else loop.phase
        error = float(np.angle(np.exp(2e-6j * k * k - 2j * np.pi * turns)))
        if fixed:
            loop_filter.advance(loop, round(error * 2**PHASE_ERROR.fraction), gear)
        else:
            loop_filter.advance_reals(loop, error, gear)
    assert error == pytest.approx(stress, abs=1e-3)


@pytest.mark.parametrize("offset", [-0.18, 0.003, 0.1])
def test_the_estimator_finds_a_tone_in_noise(offset):
    plan = Plan(2, 10, 1, (Step(2, 2, 512),))
    fixed, real = estimator.new_estimator(plan), estimator.new_estimator_reals(plan)
    rng = np.random.default_rng(2)
    while not estimator.is_due(fixed, plan):
        p = 200 * np.exp(2j * offset * fixed.count) + 20 * rng.normal(size=4).view(complex)
        estimator.measure(fixed, plan, np.rint(p.view(float)).astype(np.int64).reshape(2, 2))
        estimator.measure_reals(real, plan, p)
    found = [estimator.jump(fixed, plan) / 2**FREQUENCY_BITS, estimator.jump_reals(real, plan)]
    assert 2 * np.pi * np.array(found) == pytest.approx(offset, abs=1e-3)


def test_the_corrector_takes_an_image_from_23_db_down_to_its_own_wander():
    """By LMS theory c wanders by −43 dB on average; one run may lie 6 dB above that."""
    clean = 400 * np.random.default_rng(3).normal(size=2 * 40_000).view(complex)
    received = iq_imbalance(clean, 1.0, 5.0)
    fixed, real = iq_corrector.new_corrector(), iq_corrector.new_corrector(np.float64)
    words = [iq_corrector.correct(fixed, round(x.real), round(x.imag), 12, True) for x in received]
    reals = [iq_corrector.correct_reals(real, x, 2048.0, True) for x in received]

    def image_db(samples):
        basis = np.stack([clean, clean.conj()], axis=1)[-10_000:]
        wanted, image = np.linalg.lstsq(basis, np.asarray(samples)[-10_000:])[0]
        return 20 * np.log10(abs(image / wanted))

    assert image_db(received) == pytest.approx(-22.8, abs=0.1)
    assert image_db([complex(*word) for word in words]) < -37
    assert image_db(reals) < -37
