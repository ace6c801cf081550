"""The equalizer for complex symbols, bit-true unless a test says otherwise. `-s` prints figures."""

import functools
import itertools
import warnings
from dataclasses import dataclass

import numpy as np
import pytest

from rxcores import flows
from rxcores.model.channels.noise import complex_gaussian
from rxcores.model.constellations.complex_symbols import CONSTELLATIONS
from rxcores.model.core import FIXED, FLOAT
from rxcores.model.equalizers.links.qam_lms import QamLmsLink
from rxcores.model.equalizers.params.qam_lms import QamLmsParams
from rxcores.model.equalizers.params.signals import as_rails
from rxcores.model.equalizers.qam.theory import complex_mmse
from rxcores.model.errors import InputError, InputWarning
from rxcores.sim.stimulus.qam_lms import cases
from support import assert_same_beats, in_pieces

# The SNR of the trials, and the MSE below which the eye counts as open, in dB.
SNR_DB = {"qpsk": 20, "8psk": 25, "16qam": 25, "64qam": 32}
OPEN_DB = {"qpsk": -9, "8psk": -14, "16qam": -15, "64qam": -21}
COUNTED = 4096  # symbols after the lead-in
CHANNEL_COUNTS = [6, pytest.param(50, marks=pytest.mark.slow)]


@dataclass
class Run:
    mse_db: float
    mmse_db: float
    out: dict


def run(snr_db, seed=1, engines=FIXED, symbols=COUNTED, **settings):
    link = QamLmsLink(**settings)
    link, ebn0_db = link.replace(k=symbols * link.symbol_bits), snr_db - decibels(link.symbol_bits)
    trial = link.transmit(ebn0_db, 1, np.random.default_rng(seed))
    out = link.equalizer(engines).process(trial.beats)
    counted = {name: values[link.lead_in :] for name, values in out.items()}
    return Run(mse_db(link, trial, out), decibels(link.optimum(ebn0_db).mse), counted)


def mse_db(link, trial, out):
    counted = slice(link.lead_in, link.lead_in + trial.bits.size // link.symbol_bits)
    errors = link.soft_symbols(trial, out)[counted] - trial.symbols[counted]
    return decibels(np.mean(np.abs(errors) ** 2) / link.symbol_energy)


def decibels(ratio):
    return 10 * np.log10(ratio)


@functools.cache
def usable_channels(modulation, count):
    """Of four Rayleigh taps, whose best 16-tap filter is 2 dB better than an open eye."""
    rng, ratio = np.random.default_rng(1), 10 ** (-SNR_DB[modulation] / 10)
    drawn = (complex_gaussian(rng, 4) for _ in itertools.count())
    channels = (taps / np.linalg.norm(taps) for taps in drawn)
    limit = OPEN_DB[modulation] - 2
    usable = (taps for taps in channels if decibels(complex_mmse(taps, 16, ratio).mse) < limit)
    return list(itertools.islice(usable, count))


def over_channels(count, offset, modulation, **settings):
    """The share of eyes that open, and the median loss against the MMSE. The offset alternates."""
    runs = []
    for number, taps in enumerate(usable_channels(modulation, count)):
        np.savetxt(name := f"channel{number}.txt", np.c_[taps.real, taps.imag], delimiter=", ")
        channel = {"channel": name, "carrier_offset": offset * (-1) ** number}
        runs.append(run(SNR_DB[modulation], number, modulation=modulation, **channel, **settings))
    opened = sum(each.mse_db < OPEN_DB[modulation] for each in runs)
    loss = np.median([each.mse_db - each.mmse_db for each in runs])
    print(f"{modulation} {settings}: {opened} of {count} open, median loss {loss:.2f} dB")
    return opened / count, loss


@pytest.mark.parametrize("count", CHANNEL_COUNTS)
@pytest.mark.parametrize("widely_linear", [False, True])
@pytest.mark.parametrize("modulation", CONSTELLATIONS)
def test_training_pulls_in_the_carrier_and_comes_near_the_mmse(modulation, widely_linear, count):
    opened, loss = over_channels(count, 0.05, modulation, widely_linear=widely_linear)
    assert opened >= 0.96
    assert -0.1 < loss < 0.5


@pytest.mark.parametrize("count", CHANNEL_COUNTS)
@pytest.mark.parametrize("widely_linear", [False, True])
@pytest.mark.parametrize(("modulation", "share"), [("qpsk", 0.94), ("16qam", 0.85)])
def test_a_blind_start_finds_the_carrier_and_opens(modulation, share, widely_linear, count):
    opened, _ = over_channels(count, 0.1, modulation, start="blind", widely_linear=widely_linear)
    assert opened >= share


@pytest.mark.parametrize("count", CHANNEL_COUNTS)
@pytest.mark.parametrize("radio", [{"carrier_drift": 4e-6}, {"phase_noise": 0.003}], ids=str)
def test_the_loop_follows_drift_and_phase_noise(radio, count):
    opened, loss = over_channels(count, 0.025, "16qam", **radio)
    assert opened >= 0.96
    assert loss < 1


@pytest.mark.parametrize("place", ["receiver", "transmitter"])
def test_either_imbalance_costs_less_than_a_decibel(place):
    radio = {"carrier_offset": 0.01, "iq_gain_db": 1, "iq_phase_deg": 5, "iq_imbalance_at": place}
    skewed = run(30, symbols=16384, **radio)
    print(f"{place}: {skewed.mse_db:.2f} dB, MMSE {skewed.mmse_db:.2f} dB")
    assert skewed.mse_db < skewed.mmse_db + 1


def test_only_the_conjugate_s_filter_removes_the_transmitter_s_image():
    radio = {"iq_gain_db": 1, "iq_phase_deg": 5, "iq_imbalance_at": "transmitter"}
    image = QamLmsLink(**radio).image_ratio
    linear = run(30, widely_linear=False, carrier_offset=0.01, **radio)
    assert linear.mse_db == pytest.approx(decibels(image + 10 ** (linear.mmse_db / 10)), abs=0.4)


@pytest.mark.parametrize("engines", [FLOAT, FIXED], ids=lambda engines: engines.kind)
@pytest.mark.parametrize(("start", "offset"), [("trained", -0.04), ("blind", 0.1)])
def test_the_frequency_is_the_carrier_s(engines, start, offset):
    out = run(25, engines=engines, start=start, carrier_offset=offset).out
    assert out["locked"].all()
    assert 2 * np.pi * out["frequency"].mean() == pytest.approx(offset, abs=1e-4)


@pytest.mark.parametrize(
    ("modulation", "ebn0_db"), [("qpsk", 6), ("8psk", 9), ("16qam", 10), ("64qam", 14)]
)
def test_both_engines_have_nearly_the_error_rate_of_theory(modulation, ebn0_db):
    link = QamLmsLink(modulation=modulation)
    trial = link.transmit(ebn0_db, 256, np.random.default_rng(1))
    in_float, in_fixed = (link.receive(trial, each).errors.sum() for each in (FLOAT, FIXED))
    print(modulation, in_float, in_fixed, link.bound(ebn0_db) * trial.bits.size)
    assert link.bound(ebn0_db + 0.1) < in_float / trial.bits.size < link.bound(ebn0_db - 0.5)
    assert in_fixed == pytest.approx(in_float, rel=0.03)


@pytest.mark.parametrize(
    ("modulation", "ebn0_db"), [("qpsk", 9.59), ("8psk", 12.97), ("16qam", 13.43), ("64qam", 17.79)]
)
def test_theory_gives_the_textbook_eb_n0_for_one_error_in_1e5(modulation, ebn0_db):
    link = QamLmsLink(modulation=modulation, channel="awgn")
    # An MMSE filter's gain is just below 1, which costs QAM a few hundredths of a decibel.
    assert link.bound(ebn0_db + 0.05) < 1e-5 < link.bound(ebn0_db - 0.02)


STARTS = [
    *({"modulation": name, "track_carrier": on} for name in CONSTELLATIONS for on in (True, False)),
    *({"modulation": name, "start": "blind"} for name in ("qpsk", "16qam")),
]
OFFSETS = [0, 3e-4, 1e-3, 2e-3, 3e-3, 5e-3, 0.01, 0.03, 0.07, 0.1, 0.15, 0.2, 0.3, np.pi / 8, 0.5]


@pytest.mark.parametrize(
    "channel",
    ["a", *(pytest.param(name, marks=pytest.mark.slow) for name in ("awgn", "one-zero", "null"))],
)
@pytest.mark.parametrize("settings", STARTS, ids=str)
def test_a_closed_eye_is_not_reported_as_locked(settings, channel):
    modulation, closed = settings["modulation"], 0
    for seed, offset in enumerate(OFFSETS):
        each = run(SNR_DB[modulation], seed, carrier_offset=offset, channel=channel, **settings)
        if each.mse_db > OPEN_DB[modulation]:
            closed += 1
            assert each.out["locked"].mean() <= 0.05, (offset, each.mse_db)
        elif each.mse_db < OPEN_DB[modulation] - 3 and offset <= 0.1:  # beyond, lock may be late
            assert each.out["locked"].mean() > 0.95, (offset, each.mse_db)
    assert closed


@pytest.mark.parametrize(
    "level", [0, 1, 1e6, *(pytest.param(n, marks=pytest.mark.slow) for n in (0.1, 10, 100, 1e3))]
)
@pytest.mark.parametrize("settings", STARTS, ids=str)
def test_noise_alone_is_never_locked(settings, level):
    params = QamLmsParams(**settings)
    noise = complex_gaussian(np.random.default_rng(1), 40_000, level * params.constellation.energy)
    assert not FIXED.open(params).process(as_rails(noise))["locked"].any()


@pytest.mark.parametrize("start", ["trained", "blind"])
def test_after_a_long_noise_another_signal_opens_with_no_reset(start):
    rng, first = np.random.default_rng(1), QamLmsLink(start=start, carrier_offset=0.04)
    second = first.replace(carrier_offset=-0.04, channel="one-zero", taps=16)
    engine = FIXED.open(QamLmsParams.taken_from(first))
    assert engine.process(first.transmit(25, 8, rng).beats)["locked"][-1]
    assert not engine.process(as_rails(complex_gaussian(rng, 200_000, 10)))["locked"][1000:].any()
    trial = second.transmit(25, 8, rng)
    out = engine.process(trial.beats)
    assert out["locked"][-1]
    assert mse_db(second, trial, out) < OPEN_DB["16qam"]


@pytest.mark.parametrize("engines", [FLOAT, FIXED], ids=lambda engines: engines.kind)
@pytest.mark.parametrize("start", ["trained", "blind"])
def test_the_output_does_not_depend_on_how_the_input_is_cut(engines, start):
    params = QamLmsParams(start=start, taps=5)
    beats = params.ports.i.complete(cases(params, 20_000, np.random.default_rng(1))["freeze"])
    beats = params.ports.i.to_real(beats) if engines is FLOAT else beats
    whole = engines.open_raw(params).process(beats)
    assert_same_beats(in_pieces(engines.open_raw(params), beats, 1), whole)


@pytest.mark.parametrize("modulation", ["qpsk", "16qam", "64qam"])
def test_a_chain_takes_its_symbols_to_the_demapper(modulation):
    link = QamLmsLink(modulation=modulation, carrier_offset=0.03)
    trial = link.transmit(25, 4, np.random.default_rng(1))
    stages = [{"core": core, "modulation": modulation} for core in ("qam-lms", "demapper")]
    llrs = FIXED.open(flows.chain(stages)).process(trial.beats)["llrs"]
    decided = (llrs[trial.delay + link.training :] < 0).ravel()
    np.testing.assert_array_equal(decided[: trial.bits.size], trial.bits.ravel())


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"modulation": "64qam"}, "takes modulation qpsk or 16qam"),
        ({"modulation": "8psk"}, "Use start=trained"),
        ({"track_carrier": False}, "Leave track_carrier=true"),
    ],
)
def test_a_blind_start_that_cannot_work_is_refused(settings, words):
    with pytest.raises(InputError, match=words):
        QamLmsParams(start="blind", **settings)


TRANSMITTER_IMAGE = {"iq_phase_deg": 30, "iq_imbalance_at": "transmitter", "carrier_offset": 0.01}


@pytest.mark.parametrize(
    ("settings", "words", "cure"),
    [
        ({"step": 2**-7}, "stability bound", {"step": 2**-12}),
        ({"channel": "null"}, "spectral null", {"channel": "a"}),
        ({"training": 16}, "Raise training", {"training": 1000}),
        ({"carrier_offset": 0.2}, "surely pulls in", {"carrier_offset": 0.05}),
        ({"carrier_drift": 2e-4}, "surely follows", {"carrier_drift": 4e-6}),
        ({"phase_noise": 0.05}, "phase_noise=0.05", {"phase_noise": 0.003}),
        (
            {"carrier_offset": 0.002, "track_carrier": False},
            "track_carrier=true",
            {"track_carrier": True},
        ),
        (TRANSMITTER_IMAGE | {"widely_linear": False}, "an image", {"widely_linear": True}),
        (
            {"start": "blind", "settling": 0, "carrier_offset": 0.05},
            "Raise settling",
            {"settling": 2**15},
        ),
    ],
)
def test_a_warning_is_true_and_its_cure_works(settings, words, cure):
    def quiet_ber(link):
        trial = link.transmit(35, 16, np.random.default_rng(1))
        return link.receive(trial, FIXED).errors.sum() / trial.bits.size

    with pytest.warns(InputWarning, match=words):
        assert quiet_ber(QamLmsLink.parse(settings)) > 5e-3
    with warnings.catch_warnings(action="error"):
        assert quiet_ber(QamLmsLink.parse(settings | cure)) < 1e-3
