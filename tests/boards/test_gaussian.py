"""The chip's noise. Its distribution is known exactly, given that its uniform bits are uniform."""

import numpy as np
from amaranth.sim import Simulator
from scipy.special import ndtr

from rxcores.boards.selftest.circuits.sources import InverseGaussianCdf
from rxcores.boards.selftest.models import sources
from rxcores.boards.selftest.models.sources import GAUSSIAN, Gaussian, Prbs


def word_for(sign, octave, cell):
    first_one = 1 << (sources.CELL_START - 1 - octave) if octave < sources.OCTAVES - 1 else 0
    return sign << sources.SIGN_BIT | cell << sources.CELL_START | first_one


def drawn_from(word):
    generator = Gaussian(0, 0)
    generator._state[0] = word
    return int(generator.take(1)[0])


CELLS = [(octave, cell) for octave in range(sources.OCTAVES) for cell in range(32)]


def exact_distribution():
    """Each magnitude that the generator can draw, and its chance: a count of uniform words."""
    magnitudes = [GAUSSIAN.to_real(drawn_from(word_for(0, *each)) + 0.5) for each in CELLS]
    chances = [2.0 ** -min(octave + 1, 31) / 32 for octave, _ in CELLS]
    return np.array(magnitudes), np.array(chances)


def test_the_tail_is_within_two_percent_of_gaussian_out_to_six_sigma():
    magnitudes, chances = exact_distribution()
    assert chances.sum() == 1
    steps = magnitudes[magnitudes < 6]
    for thresholds in (steps - 1e-9, steps + 1e-9):  # the worst is just beside a step
        tail = (magnitudes > thresholds[:, None]) @ chances / 2
        assert np.abs(tail / ndtr(-thresholds) - 1).max() < 0.02
    assert abs(chances @ magnitudes**2 - 1) < 1e-3


def test_the_rtl_draws_every_cell_as_the_model_does():
    rng = np.random.default_rng(1)
    words = [word_for(int(rng.integers(2)), *each) for each in CELLS]
    # Whatever follows the first one must not matter.
    words = [
        word | int(rng.integers(1 << (sources.CELL_START - 1 - octave)))
        for word, (octave, _) in zip(words, CELLS, strict=True)
    ]
    table, got = InverseGaussianCdf(), []
    filling = table.latency - 1

    async def bench(ctx):
        for each in [*words, *[0] * filling]:
            ctx.set(table.word, each)
            await ctx.tick()
            got.append(ctx.get(table.sample))

    simulator = Simulator(table)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    assert got[filling:] == [drawn_from(each) for each in words]


def assert_near(count, expected):
    assert abs(count - expected) < 4 * np.sqrt(expected), (count, expected)


def test_drawn_samples_follow_the_tail_and_are_independent():
    first, second = (GAUSSIAN.to_real(Gaussian(5, n).take(10**7) + 0.5) for n in range(2))
    for sigma in (3, 4, 4.5):
        for side in (first, -first):
            assert_near(np.count_nonzero(side > sigma), len(first) * ndtr(-sigma))
    # Error events of a code need several large samples together.
    large, chance = first > 2, np.mean(first > 2)
    for other in (*(np.roll(first, lag) for lag in range(1, 9)), second):
        assert abs(first @ other) < 4 * np.sqrt(len(first))
        assert_near(np.count_nonzero(large & (other > 2)), len(first) * chance**2)
    assert_near(np.count_nonzero(large[2:] & large[1:-1] & large[:-2]), len(first) * chance**3)


def test_the_bits_follow_the_prbs31_recurrence():
    bits = Prbs(12345).take(500, 3).reshape(-1)
    assert (bits[31:] == bits[3:-28] ^ bits[:-31]).all()
    assert 0.3 < bits.mean() < 0.6
