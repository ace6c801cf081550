"""Carrier tracking in the bit-true models, against the same equalizers behind an ideal radio.

Random channels have four Rayleigh taps. A loss is in dB of MSE over the last 8192 symbols.
"""

import itertools
from dataclasses import dataclass
from functools import cache

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

from rxcores.model.channels.dispersive import channel_taps, unit_energy
from rxcores.model.channels.impairments import RadioImpairments
from rxcores.model.channels.noise import complex_gaussian
from rxcores.model.core import FIXED
from rxcores.model.equalizers.links.dispersive import through_channel
from rxcores.model.equalizers.links.scoring import squared_errors
from rxcores.model.equalizers.optimal import mmse
from rxcores.model.equalizers.params.blind import BlindParams
from rxcores.model.equalizers.params.lms import WlLmsParams
from rxcores.model.equalizers.params.signals import SIGNALS, as_rails
from rxcores.model.equalizers.steps.training import training_shifts

SYMBOLS, TRAINING, JUDGED, WINDOW, BLOCK = 40_000, 8192, 8192, 256, 250
CORES = ("wl-lms", "blind")
SNR_DB = {"4pam": 30, "8pam": 35, "bpsk": 10, "msk": 15, "gmsk": 15}
IDEAL = RadioImpairments()
DRIFT = RadioImpairments(carrier_offset=0.025, carrier_drift=4e-6)
PHASE_NOISE = RadioImpairments(carrier_offset=0.025, phase_noise=0.003)


@pytest.fixture(autouse=True, scope="module")
def on_one_thread():
    with threadpool_limits(1):
        yield


def offset(radians):
    return RadioImpairments(carrier_offset=radians)


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


@dataclass(frozen=True)
class Case:
    """``channel`` is a name, taps, or the seed of a random one."""

    core: str
    modulation: str
    channel: str | int | tuple
    symbols: int = SYMBOLS
    training: int = TRAINING

    @property
    def open_mse(self):
        """13 dB below the symbols' power for 4-PAM, and 7 dB for binary symbols."""
        return 5 * 10**-1.3 if self.modulation == "4pam" else 10**-0.7

    def sent(self):
        """The taps, the symbols, and the samples ahead of the radio."""
        if isinstance(self.channel, int):
            taps = complex_gaussian(np.random.default_rng([1, self.channel]), 4, 1.0)
        else:
            taps = channel_taps(self.channel) if isinstance(self.channel, str) else self.channel
        taps, signal = unit_energy(np.array(taps)), SIGNALS[self.modulation]
        rng = np.random.default_rng([2, self.channel if isinstance(self.channel, int) else 0])
        symbols = rng.choice(signal.pam.levels, self.symbols)
        n0 = self.noise_ratio * signal.pam.energy
        samples = through_channel(signal.waveform(symbols), taps, n0, rng)
        return taps, symbols, samples / np.sqrt(1 + self.noise_ratio)

    @property
    def noise_ratio(self):
        return 10 ** (-SNR_DB[self.modulation] / 10)

    def run(self, radio, track_carrier=True, spoil=lambda samples: samples):
        """The outputs, and each one's squared error. The search takes some of the training."""
        taps, symbols, samples = self.sent()
        received = radio.through_receiver(samples, np.random.default_rng(symbols[:8] + 7))
        beats, settings = as_rails(spoil(received)), {"track_carrier": track_carrier}
        if self.core == "blind":
            params = BlindParams(modulation=self.modulation, **settings)
            out = FIXED.open(params).process(beats)
            return out, squared_errors(out["y"], symbols, self.symbols - JUDGED, 16)

        params = WlLmsParams(modulation=self.modulation, **settings)
        response = params.signal.linear_channel(taps)
        delay = mmse(response, params.taps, self.noise_ratio + params.signal.distortion).delay
        wanted, start = np.pad(symbols, (delay, 0))[: self.symbols], params.search_symbols
        shifts = np.full(self.symbols, params.step_shift_for(params.step))
        still = np.convolve(symbols[:TRAINING], response)
        shifts[start:TRAINING] = training_shifts(params, still, TRAINING - start)
        train = np.arange(self.symbols) < self.training
        beats |= {"train": train, "symbol": wanted.astype(int), "step_shift": shifts}
        out = FIXED.open(params).process(beats)
        return out, (out["y"] - wanted) ** 2

    def loss_db(self, errors):
        return 10 * np.log10(errors[-JUDGED:].mean() / ideal_mse(self))

    def is_open(self, errors):
        return errors[-JUDGED:].mean() < self.open_mse

    def opening(self, errors):
        """The symbol at which the last ``WINDOW`` errors are first those of an open eye."""
        totals = np.cumsum(errors)
        opened = np.flatnonzero(totals[WINDOW:] - totals[:-WINDOW] < WINDOW * self.open_mse)
        return opened[0] + WINDOW if len(opened) else np.inf


@cache
def ideal_mse(case):
    return case.run(IDEAL, track_carrier=False)[1][-JUDGED:].mean()


def survey(core, modulation, radio, channels):
    """How many channels open, the median loss, and the median symbols to open."""
    rows = []
    for case in (Case(core, modulation, channel) for channel in range(channels)):
        errors = case.run(radio)[1]
        rows.append((case.is_open(errors), case.loss_db(errors), case.opening(errors)))
    opened, losses, openings = np.transpose(rows)
    return int(opened.sum()), float(np.median(losses)), float(np.median(openings))


@pytest.mark.parametrize("core", CORES)
@pytest.mark.parametrize(
    ("modulation", "channel", "radio", "most_loss_db"),
    [
        ("4pam", "null", offset(-0.1), 0.5),
        ("4pam", (1, 1j), offset(0.17), 0.5),  # no line at lag 0
        ("4pam", "null", DRIFT, 0.8),
        ("gmsk", "a", offset(0.1), 0.3),
    ],
)
def test_a_named_channel_opens_and_reports_its_carrier(
    core, modulation, channel, radio, most_loss_db
):
    case = Case(core, modulation, channel)
    out, errors = case.run(radio)
    assert case.loss_db(errors) <= most_loss_db
    assert out["locked"][-JUDGED:].all()
    true = radio.carrier_offset + radio.carrier_drift * np.arange(SYMBOLS)
    assert np.abs(2 * np.pi * out["frequency"] - true)[-JUDGED:].mean() < 2e-4


@pytest.mark.slow
@pytest.mark.parametrize(
    ("core", "fewest_open", "latest"), [("wl-lms", 96, 2500), ("blind", 93, 5000)]
)
@pytest.mark.parametrize(
    ("radio", "most_loss_db"),
    [(offset(0.1), 0.5), (offset(-0.005), 0.5), (DRIFT, 0.8), (PHASE_NOISE, 1.5)],
    ids=["far", "near", "drift", "phase-noise"],
)
def test_4pam_on_a_hundred_channels(core, fewest_open, latest, radio, most_loss_db):
    opened, loss_db, opening = survey(core, "4pam", radio, 100)
    print(f"{opened} open, median loss {loss_db:.2f} dB, median opening {opening:.0f}")
    assert opened >= fewest_open
    assert loss_db <= most_loss_db
    assert opening <= latest


@pytest.mark.slow
@pytest.mark.parametrize("core", CORES)
@pytest.mark.parametrize(("modulation", "radians"), [("bpsk", 0.1), ("msk", 0.1), ("gmsk", -0.1)])
def test_binary_signals_on_a_hundred_channels(core, modulation, radians):
    opened, loss_db, opening = survey(core, modulation, offset(radians), 100)
    print(f"{opened} open, median loss {loss_db:.2f} dB, median opening {opening:.0f}")
    assert opened >= 97
    assert loss_db <= 0.3


@pytest.mark.parametrize("channel", ["a", *map(slow, ["null", "b", "awgn", (1, 1j)])])
def test_the_taps_do_not_run_away_in_a_million_symbols(channel):
    case = Case("wl-lms", "4pam", channel, symbols=10**6, training=10**6)
    loss_db = case.loss_db(case.run(offset(0.1))[1])
    print(f"loss {loss_db:.2f} dB")
    assert loss_db <= 0.5


def noise_then(samples):
    noise = complex_gaussian(np.random.default_rng(3), 10_000, 5.0)
    return np.concatenate([samples[:20_000], noise, samples[30_000:]])


def jump(samples):
    return samples * np.exp(-0.15j * np.maximum(np.arange(len(samples)) - 30_000, 0))


@pytest.mark.parametrize("spoil", [noise_then, jump])
@pytest.mark.parametrize("channels", [["a", "null"], slow(range(50))], ids=["named", "random"])
def test_blind_opens_again_with_no_reset(spoil, channels):
    cases = [Case("blind", "4pam", channel, symbols=60_000) for channel in channels]
    reopened = [case.is_open(case.run(offset(0.05), spoil=spoil)[1]) for case in cases]
    print(f"{sum(reopened)} of {len(cases)}")
    assert np.mean(reopened) >= 0.9


@pytest.mark.parametrize("core", CORES)
@pytest.mark.parametrize(
    ("place", "radians"), [("receiver", 0.01), ("receiver", 0.025), ("transmitter", 0.01)]
)
def test_unequal_rails_cost_at_most_a_decibel(core, place, radians):
    case = Case(core, "4pam", "null")
    skew = {"iq_gain_db": 1, "iq_phase_deg": 5, "iq_imbalance_at": place}
    loss_db = case.loss_db(case.run(RadioImpairments(carrier_offset=radians, **skew))[1])
    print(f"loss {loss_db:.2f} dB")
    assert loss_db <= 1


def closed_blocks(case, y):
    """Whether over 5% of a block's symbols are wrong, at the sign and delay that suit it."""
    decided, sent = SIGNALS[case.modulation].pam.slice(y), case.sent()[1]
    wrong = [decided != sign * np.roll(sent, delay) for sign in (1, -1) for delay in range(16)]
    return np.reshape(wrong, (len(wrong), -1, BLOCK)).mean(axis=2).min(axis=0) > 0.05


@pytest.mark.parametrize("core", CORES)
@pytest.mark.parametrize(
    ("modulation", "channels"),
    [("bpsk", ["a"]), *(slow(name, ["awgn", "a", "null", 0, 1]) for name in SNR_DB)],
)
def test_a_closed_eye_is_not_locked_at_any_offset(core, modulation, channels):
    """Just beyond the search's reach an eye may open late, and is then rightly locked."""
    closed_runs, false_shares = 0, []
    for channel, radians in itertools.product(
        channels, [0, 0.003, 0.1, 0.19, 0.2, 0.3, np.pi / 8, 0.5]
    ):
        case = Case(core, modulation, channel, symbols=20_000)
        out, _ = case.run(offset(radians))
        locked, closed = out["locked"] != 0, closed_blocks(case, out["y"])
        ends_closed = closed[-4:].all()
        closed_runs += ends_closed
        false_shares.append(np.mean(locked if ends_closed else locked & np.repeat(closed, BLOCK)))
        assert false_shares[-1] <= 0.05, (channel, radians)
    print(f"{closed_runs} runs end closed; falsely locked for at most {max(false_shares):.1%}")
    assert closed_runs > 0


@pytest.mark.parametrize("params", [WlLmsParams, BlindParams], ids=CORES)
@pytest.mark.parametrize("modulation", ["bpsk", "4pam"])
def test_noise_is_not_locked_at_any_level(params, modulation):
    engine = FIXED.open_raw(params(modulation=modulation, track_carrier=True))
    rng = np.random.default_rng(1)
    for deviation in (1, 30, 400, 1500, 10_000):
        re, im = np.clip(rng.normal(0, deviation, (2, 20_000)), -2048, 2047).astype(int)
        controls = {"step_shift": 5} if params is WlLmsParams else {}
        engine.reset()
        assert not engine.process({"re": re, "im": im} | controls)["locked"].any(), deviation
