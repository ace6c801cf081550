import itertools

import numpy as np
import pytest
from scipy.special import ndtr

from rxcores.model.arithmetic.fixed import Format
from rxcores.model.channels.dispersive import channel_taps, unit_energy
from rxcores.model.channels.noise import complex_gaussian
from rxcores.model.core import FIXED, FLOAT
from rxcores.model.equalizers.links.dispersive import through_channel
from rxcores.model.equalizers.links.scoring import sign_and_delay
from rxcores.model.equalizers.params.blind import BlindParams
from rxcores.model.equalizers.params.fepll import FepllParams
from rxcores.model.equalizers.params.signals import SIGNALS, as_rails
from rxcores.model.equalizers.parts.lock_detector import are_clipped, is_marginal, lock_flags

CORES = pytest.mark.parametrize("core", [FepllParams, BlindParams], ids=lambda each: each.core)
ENGINES = pytest.mark.parametrize("engines", [FLOAT, FIXED], ids=lambda each: each.kind)
SNR_DB = {1: 15, 3: 25, 7: 35}  # by top level
LENGTH, BLOCK = 40_000, 250
END = 4000  # several half turns at 0.003 rad a symbol; an eye may first open late in a run


def run(engine, params, channel, offset, rng, snr_db=None):
    """The flags, and the symbol error rates of each block and of the run's end.

    Each rate is at the sign and delay that suit its own stretch.
    """
    pam = params.signal.pam
    sent = rng.choice(pam.levels, LENGTH)
    n0 = pam.energy * 10 ** (-(snr_db or SNR_DB[pam.top_level]) / 10)
    taps = unit_energy(channel_taps(channel))
    samples = through_channel(params.signal.waveform(sent), taps, n0, rng)
    engine.reset()
    out = engine.process(as_rails(samples * np.exp(1j * offset * np.arange(LENGTH))))
    decided = pam.slice(out["y"])
    sign, delay = sign_and_delay(out["y"], sent, LENGTH - END, 14)
    late_rate = np.mean((decided != sign * np.roll(sent, delay))[-END:])
    wrong = [decided != s * np.roll(sent, d) for s in (1, -1) for d in range(14)]
    block_rates = np.reshape(wrong, (len(wrong), -1, BLOCK)).mean(axis=2).min(axis=0)
    return out["locked"] != 0, block_rates, late_rate


def assert_no_false_lock(engines, params, channels, offsets):
    engine, rng, closed_runs = engines.open(params), np.random.default_rng(1), 0
    for channel, offset in itertools.product(channels, offsets):
        locked, block_rates, late_rate = run(engine, params, channel, offset, rng)
        assert np.mean(locked & np.repeat(block_rates > 0.05, BLOCK)) <= 0.05, (channel, offset)
        # Below this offset an eye stays open for thousands of symbols before it closes.
        if late_rate > 0.05 and offset >= 0.003:
            closed_runs += 1
            assert locked.mean() <= 0.05, (channel, offset)
    assert closed_runs > 0


@CORES
@ENGINES
@pytest.mark.parametrize("modulation", ["bpsk", "gmsk", "4pam"])
def test_a_turning_eye_is_not_locked(core, engines, modulation):
    assert_no_false_lock(engines, core(modulation=modulation), ["a"], [0.001, 0.01, 0.2])


@pytest.mark.slow
@CORES
@ENGINES
@pytest.mark.parametrize("modulation", SIGNALS)
def test_no_modulation_locks_falsely_at_any_offset(core, engines, modulation):
    offsets = [0, 0.0001, 0.0003, 0.001, 0.003, 0.01, 0.03, 0.1, 0.2, 0.5]
    assert_no_false_lock(engines, core(modulation=modulation), ["awgn", "a", "null"], offsets)


@CORES
@pytest.mark.parametrize("modulation", ["bpsk", "gmsk", "4pam", "8pam"])
def test_noise_is_not_locked_at_any_level(core, modulation):
    params, rng = core(modulation=modulation), np.random.default_rng(1)
    for level_db in (-60, -40, -20, 0, 10, 15, 20, 25, 40, 80):
        noise = complex_gaussian(rng, 20_000, params.signal.pam.energy * 10 ** (level_db / 10))
        assert not FIXED.open(params).process(as_rails(noise))["locked"].any(), level_db


@CORES
@ENGINES
@pytest.mark.parametrize(
    ("modulation", "snr_db"), [("bpsk", 10), ("msk", 12), ("gmsk", 15), ("4pam", 20), ("8pam", 30)]
)
def test_an_open_eye_locks_and_stays_locked(core, engines, modulation, snr_db):
    params, rng = core(modulation=modulation), np.random.default_rng(1)
    for channel in ("awgn", "a", "null"):
        locked, _, late_rate = run(engines.open(params), params, channel, 0, rng, snr_db)
        assert late_rate < 0.01
        assert locked[LENGTH // 2 :].all(), channel


@pytest.mark.parametrize("top_level", [1, 3, 7])
def test_marginal_symbols_are_those_near_a_threshold(top_level):
    eighths = np.arange(-200, 200)
    thresholds = np.arange(1 - top_level, top_level, 2)
    gaps = np.abs((eighths[:, None] + 0.5) / 8 - thresholds).min(axis=1)
    expected = gaps < (1 / 4 if top_level == 1 else 1 / 8)
    assert [is_marginal(each, top_level) for each in eighths] == list(expected)


@pytest.mark.parametrize(("deviation", "locks"), [(0.39, True), (0.62, False)])
def test_bpsk_locks_where_theory_puts_few_symbols_near_the_threshold(deviation, locks):
    marginal_share = ndtr(-0.75 / deviation) - ndtr(-1.25 / deviation)
    assert (marginal_share < 1 / 16) == locks
    rng = np.random.default_rng(1)
    flags = lock_flags(rng.choice([-1.0, 1.0], 50_000) + rng.normal(0, deviation, 50_000), 1)
    assert flags.mean() == pytest.approx(float(locks), abs=0.02)


@pytest.mark.parametrize(("width", "level"), [(4, 7), (6, 31), (12, 1984)])
def test_clipping_is_the_same_for_words_and_for_reals(width, level):
    word = Format(width, width - 3)
    rail = np.arange(word.low, word.high + 1)
    expected = (rail >= level) | (rail < -level)
    np.testing.assert_array_equal(are_clipped(rail, 0 * rail, word), expected)
    np.testing.assert_array_equal(are_clipped(0.0 * rail, word.to_real(rail), word), expected)
