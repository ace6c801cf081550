"""Signals as a radio saves them, made with none of the code under test."""

import numpy as np
from scipy import fft, signal
from scipy.ndimage import gaussian_filter1d


def shaped(symbols, period, roll_off=0.35, pulse_symbols=1):
    """Root-raised-cosine pulses of unit energy, ``period`` samples apart from sample 0 on."""
    symbols = np.pad(symbols, (0, 40))
    length = round(len(symbols) * period)
    index = np.rint(fft.fftfreq(length, 1 / length)).astype(int)
    edge = np.clip((np.abs(index) / len(symbols) * pulse_symbols - 0.5) / roll_off, -0.5, 0.5)
    response = np.sqrt(pulse_symbols * (0.5 - 0.5 * np.sin(np.pi * edge)))
    return fft.ifft(fft.fft(symbols)[index % len(symbols)] * response) * np.sqrt(period)


def offset_qam(symbols, period):
    return shaped(symbols * 1j ** (np.arange(len(symbols)) % 4), period, pulse_symbols=2)


def gmsk(symbols, period, bt=0.3):
    """Precoded as in GSM, of unit energy a symbol. With no ``bt`` it is MSK."""
    fine = 16
    frequency = np.repeat(np.append(symbols[1:] * symbols[:-1], np.ones(41)), fine)
    if bt:
        frequency = gaussian_filter1d(frequency, fine * np.sqrt(np.log(2)) / (2 * np.pi * bt))
    phase = np.pi / 2 * (np.cumsum(frequency) - frequency) / fine
    waveform = symbols[0] * np.exp(1j * phase)
    return signal.resample(waveform, round(len(waveform) / fine * period)) / np.sqrt(period)


def on_air(baseband, turns_a_sample, n0, seed=1):
    """With noise of variance ``n0`` in each sample, and so behind a matched filter too."""
    noise = np.random.default_rng(seed).standard_normal(2 * len(baseband)).view(complex)
    carrier = np.exp(2j * np.pi * turns_a_sample * np.arange(len(baseband)) + 1j)
    return baseband * carrier + noise * np.sqrt(n0 / 2)
