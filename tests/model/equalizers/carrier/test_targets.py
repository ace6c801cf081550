"""Carrier tracking in the bit-true models, against the same equalizers behind an ideal radio.

Random channels have four Rayleigh taps. A loss is in dB of MSE over the last 8192 symbols.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pytest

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

SYMBOLS, TRAINING, JUDGED, WINDOW = 40_000, 8192, 8192, 256
CORES = ("wl-lms", "blind")
SNR_DB = {"4pam": 30, "bpsk": 10, "msk": 15, "gmsk": 15}
IDEAL = RadioImpairments()
DRIFT = RadioImpairments(carrier_offset=0.025, carrier_drift=4e-6)
PHASE_NOISE = RadioImpairments(carrier_offset=0.025, phase_noise=0.003)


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
