import numpy as np
import pytest

from benchmarks.demodulator import snr_db
from radio import on_air, shaped
from rxcores import flows
from rxcores.model.core import FIXED, FLOAT
from rxcores.model.demodulator.channel import received, symbols_of
from rxcores.model.demodulator.levels import input_beats, input_gain
from rxcores.model.demodulator.params import POSITION_PERIOD, DemodulatorParams
from rxcores.model.errors import InputError
from rxcores.model.ports import length_of
from support import assert_same_beats, in_pieces

slow = pytest.mark.slow
ENGINES = pytest.mark.parametrize(
    "engines", [FIXED, pytest.param(FLOAT, marks=slow)], ids=lambda engines: engines.kind
)


def random_symbols(params, count, seed=1):
    bits = np.random.default_rng(seed).integers(0, 2, count * params.bits_per_symbol)
    return symbols_of(params, bits)


def demodulated(params, samples, engines=FIXED, gain=None):
    return engines.open(params).process(input_beats(params, samples, gain))


def last_snr_db(out, sent, period, count=3000):
    """Of the last symbols, which `position` matches with those sent."""
    index = np.rint(out["position"] / period).astype(int)
    kept = np.flatnonzero(index < len(sent) - 10)[-count:]
    assert np.abs(out["position"][kept] / period - index[kept]).max() < 0.15
    return snr_db((out["re"] + 1j * out["im"])[kept], sent[index[kept]])


@ENGINES
@pytest.mark.parametrize(
    ("modulation", "rate", "iq"),
    [
        ("bpsk", 2, True),
        ("qpsk", 2.3, True),
        ("bpsk", 3.99, True),
        ("qpsk", 5, False),
        ("bpsk", 7.99, False),
        ("bpsk", 20.5, True),
        ("bpsk", 64, False),
    ],
)
def test_another_transmitters_signal_is_received_and_measured(engines, modulation, rate, iq):
    params = DemodulatorParams(modulation=modulation, samples_per_symbol=rate, iq=iq, carrier=0.24)
    sent = random_symbols(params, 8000 if modulation == "bpsk" else 16_000)
    pulses = shaped(sent, rate * 1.003, roll_off=0.5)
    period = len(pulses) / (len(sent) + 40)
    samples = on_air(pulses, 0.24 + 0.03 / rate, n0=0.1)
    out = demodulated(params, samples if iq else samples.real, engines)

    # The real rail alone has half of the signal's energy on the carrier, and all of N0.
    assert last_snr_db(out, sent, period) == pytest.approx(10 if iq else 7, abs=0.4)
    late = slice(-2000, -100)
    assert out["locked"][late].all()
    assert not out["locked"][:1800].any()
    assert out["frequency"][late].mean() == pytest.approx(0.03, abs=1e-4)
    assert out["clock_error"][late].mean() == pytest.approx(period / rate - 1, abs=2e-4)
    assert np.mean(out["re"][late] ** 2 + out["im"][late] ** 2) == pytest.approx(1, abs=0.03)
    rails = np.stack([out["re"], out["im"]], axis=1)[:, : params.bits_per_symbol]
    soft = np.clip(out["soft"], -7, 7)
    assert np.abs(soft - np.clip(params.soft_scale * rails, -7, 7)).max() <= 0.5


@ENGINES
def test_discriminator_audio_loses_its_dc_and_keeps_its_polarity(engines):
    params = DemodulatorParams(modulation="fsk", samples_per_symbol=4.9)
    sent = random_symbols(params, 6000)
    audio = received(params, sent, np.random.default_rng(1), esn0_db=12, clock_error=-0.002) + 0.2
    out = demodulated(params, np.pad(audio, (0, params.flush_samples), "edge"), engines)
    index = np.rint(out["position"] / (4.9 * 0.998)).astype(int)
    assert index[-1] >= len(sent) - 1
    late = (index >= 2000) & (index < len(sent))
    np.testing.assert_array_equal(np.sign(out["soft"][late, 0]), sent[2000:])
    assert not any(out[name].any() for name in ("im", "locked", "frequency"))


@pytest.mark.parametrize("rms", [2**-10, 1 / 2])
def test_the_level_does_not_matter(rms):
    params = DemodulatorParams()
    sent = random_symbols(params, 8000)
    samples = received(params, sent, np.random.default_rng(1), esn0_db=6, carrier_offset=0.2)
    out = demodulated(params, samples, gain=8 * rms)
    assert last_snr_db(out, sent, 4) == pytest.approx(6, abs=0.3)


def test_a_radios_dc_spike_is_removed_on_request():
    params = DemodulatorParams(remove_dc=True)
    sent = random_symbols(params, 8000)
    samples = received(params, sent, np.random.default_rng(1), esn0_db=10) + 0.2 - 0.1j
    assert last_snr_db(demodulated(params, samples), sent, 4) == pytest.approx(10, abs=0.5)
    left_in = demodulated(params.replace(remove_dc=False), samples)
    assert abs(np.mean((left_in["re"] + 1j * left_in["im"])[-3000:])) > 0.7


def test_the_carrier_control_follows_a_sweep_that_the_loop_alone_cannot():
    params = DemodulatorParams()
    sent, drift = random_symbols(params, 8000), 4e-4
    samples = received(params, sent, np.random.default_rng(1), esn0_db=10, carrier_drift=drift)
    beats = input_beats(params, samples)
    assert not FIXED.open(params).process(beats)["locked"][-1000:].any()
    beats["carrier"] = drift / (2 * np.pi) * np.arange(len(samples)) / 4**2
    assert last_snr_db(FIXED.open(params).process(beats), sent, 4) == pytest.approx(10, abs=0.4)


@ENGINES
def test_cutting_the_input_and_resetting_change_nothing(engines):
    params = DemodulatorParams(samples_per_symbol=9.3, remove_dc=True)
    samples = received(params, random_symbols(params, 2500), np.random.default_rng(1), esn0_db=9)
    beats, engine = input_beats(params, samples), engines.open(params)
    whole = engine.process(beats)
    engine.reset()
    assert_same_beats(in_pieces(engine, beats, pieces=50), whole)


def test_no_input_makes_a_symbol_longer_than_the_stated_bound():
    params = DemodulatorParams()
    tones = [np.cos(np.pi * np.arange(8000) / period) / 4 for period in (3.8, 4.1, 4.15, 4.3)]
    counts = [length_of(demodulated(params, tone)) for tone in tones]
    assert 2000 * 123 / 128 <= min(counts) < 2000 * 127 / 128


@slow
def test_the_position_wraps():
    params = DemodulatorParams(modulation="fsk", samples_per_symbol=64)
    engine, silence = FIXED.open(params), {"re": np.zeros(POSITION_PERIOD // 64)}
    position = np.concatenate([engine.process(silence)["position"] for _ in range(33)])
    assert position[-1] < 0
    assert set(np.diff(np.unwrap(position, period=POSITION_PERIOD))) == {64}


@pytest.mark.parametrize(("modulation", "iq"), [("bpsk", False), ("qpsk", True), ("fsk", False)])
def test_the_channels_esn0_is_true(modulation, iq):
    carrier = 0.0 if modulation == "fsk" else 0.25
    params = DemodulatorParams(modulation=modulation, samples_per_symbol=6, iq=iq, carrier=carrier)
    sent = random_symbols(params, 20_000)
    samples = received(params, sent, np.random.default_rng(1), esn0_db=3)
    assert np.sqrt(np.mean(np.abs(samples) ** 2)) == pytest.approx(1 / 8, rel=0.01)
    pulse = np.roll(shaped(np.ones(1), 6, roll_off=0.5), 60)[:121]
    mixed = samples * np.exp(-2j * np.pi * carrier * np.arange(len(samples)))
    got = np.convolve(mixed, pulse)[60::6][: len(sent)]
    got *= np.exp(-1j * np.angle(np.vdot(sent, got)))
    assert snr_db(got, sent) == pytest.approx(3, abs=0.12)


def test_a_recordings_gain_spares_a_burst_but_not_a_click():
    steady = np.resize(np.array([-32768, 32767], np.int16), 100_000)
    assert input_gain(steady) * 32768 == pytest.approx(1 / 8, rel=1e-3)
    assert input_gain(np.append(np.full(1000, 1e-3), 1j)) == pytest.approx(0.99)
    assert input_gain(np.append(np.full(100_000, 1e-3), 1)) > 4
    assert input_gain(np.zeros(5)) == input_gain(np.zeros(0)) == 1


def test_what_does_not_fit_the_modulation_is_refused():
    with pytest.raises(InputError, match="has no carrier"):
        DemodulatorParams(modulation="fsk", carrier=0.1)
    with pytest.raises(InputError, match="Set iq = true"):
        input_beats(DemodulatorParams(iq=False), np.ones(4, complex))


def test_a_chain_gives_a_decoder_the_soft_values_and_an_equalizer_the_symbol():
    decoder = {"core": "viterbi", "termination": "continuous"}
    equalizer = {"core": "wl-lms", "modulation": "bpsk"}
    for modulation, after, taken in (
        ("qpsk", decoder, {"soft"}),
        ("bpsk", equalizer, {"re", "im"}),
    ):
        _, second = flows.chain([{"core": "demodulator", "modulation": modulation}, after]).stages
        assert {name for feed in second.feeds for name, _ in feed.places} == taken


@slow
def test_an_equalizer_behind_it_removes_an_echo():
    params = DemodulatorParams()
    sent = random_symbols(params, 20_000)
    echoed = np.convolve(sent, [0.9, 0.4])[: len(sent)]
    samples = received(params, echoed, np.random.default_rng(1), esn0_db=25, carrier_offset=0.2)
    chain = flows.chain(["demodulator", {"core": "blind", "modulation": "bpsk"}])
    y = flows.open_engine(chain, engine="fixed").process(input_beats(params, samples))["y"][-3000:]
    assert demodulated(params, samples)["locked"][-3000:].all()
    assert np.abs(demodulated(params, samples)["re"][-3000:]).std() > 0.25
    assert np.abs(y).std() < 0.1
    assert np.abs(np.correlate(sent[-3100:], np.sign(y))).max() == 3000
