"""Loss, time to lock and recovery, in the bit-true model."""

import numpy as np
import pytest

from benchmarks.demodulator import snr_db, summary
from rxcores.model.core import FIXED, FLOAT
from rxcores.model.demodulator.channel import received, symbols_of
from rxcores.model.demodulator.levels import input_beats
from rxcores.model.demodulator.params import DemodulatorParams

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("modulation", "ebn0_db", "most_loss_db", "most_lock"),
    [
        ("bpsk", 2.5, 0.25, 5000),
        ("bpsk", 10, 0.25, 5000),
        ("qpsk", 3, 0.35, 40_000),
        ("qpsk", 4, 0.35, 20_000),
    ],
)
def test_loss_and_time_to_lock(modulation, ebn0_db, most_loss_db, most_lock):
    figures = summary(DemodulatorParams(modulation=modulation), ebn0_db, runs=40)
    assert 0 < figures["loss_db"] <= most_loss_db
    assert figures["lock_90"] <= most_lock


@pytest.mark.parametrize(
    "settings",
    [
        {"samples_per_symbol": 2, "roll_off": 0.35},
        {"samples_per_symbol": 2.7, "sample_width": 8},
        {"samples_per_symbol": 5, "iq": False, "carrier": 0.25},
        {"samples_per_symbol": 17.3, "carrier": -0.3},
    ],
    ids=str,
)
def test_the_loss_holds_at_other_rates(settings):
    assert summary(DemodulatorParams(**settings), 2.5, runs=6)["loss_db"] <= 0.25


@pytest.mark.parametrize("modulation", ["bpsk", "qpsk"])
def test_fixed_point_costs_next_to_nothing(modulation):
    params = DemodulatorParams(modulation=modulation)
    fixed, real = (summary(params, 6, 8, engines)["loss_db"] for engines in (FIXED, FLOAT))
    assert fixed == pytest.approx(real, abs=0.03)


@pytest.mark.parametrize("trouble", ["a minute of noise", "a dropout", "a clipped burst"])
@pytest.mark.parametrize(
    ("modulation", "esn0_db", "symbols"), [("bpsk", 1, 10_000), ("qpsk", 6, 30_000)]
)
def test_it_locks_again_with_no_reset(modulation, esn0_db, symbols, trouble):
    """The signal returns with its carrier and its clock off to the other side."""
    params, rng = DemodulatorParams(modulation=modulation), np.random.default_rng(1)
    engine = FIXED.open(params)

    def assert_receives(side):
        sent = symbols_of(params, rng.integers(0, 2, symbols * params.bits_per_symbol))
        channel = {"carrier_offset": side * 0.3, "clock_error": side * 0.002}
        samples = received(params, sent, rng, esn0_db=esn0_db, **channel)
        out = engine.process(input_beats(params, samples, 1.0))
        assert out["locked"][-3000:].all()
        got = (out["re"] + 1j * out["im"])[-3000:]
        lag = np.abs(np.correlate(sent[-3020:], got)).argmax()
        assert snr_db(got, sent[-3020:][lag:][:3000]) > esn0_db - 0.6

    def noise(seconds):
        return rng.standard_normal(2 * 4 * round(9600 * seconds)).view(complex) / 12

    assert_receives(+1)
    samples = {
        "a minute of noise": lambda: noise(60),
        "a dropout": lambda: 0 * noise(1),
        "a clipped burst": lambda: 100 * noise(1),
    }[trouble]()
    locked = engine.process(input_beats(params, samples, 1.0))["locked"]
    assert locked[5000:].mean() < 0.01
    assert_receives(-1)
