"""A simulated transmitter and channel, whose samples a demodulator takes."""

import functools

import numpy as np

from ..channels.impairments import carrier_phase
from ..channels.noise import complex_gaussian
from .levels import BEST_RMS
from .params import DemodulatorParams
from .pulses import root_raised_cosine

_PULSE_SYMBOLS = 8  # to each side
_PULSE_PHASES = 1024  # a symbol


def symbols_of(params: DemodulatorParams, bits: np.ndarray) -> np.ndarray:
    """Of unit energy, with bit 0 positive. QPSK takes the bits in pairs, I first."""
    levels = 1.0 - 2.0 * np.asarray(bits)
    if params.bits_per_symbol == 1:
        return levels
    return (levels[0::2] + 1j * levels[1::2]) / np.sqrt(2)


def received(
    params: DemodulatorParams,
    symbols: np.ndarray,
    rng: np.random.Generator,
    *,
    esn0_db: float,
    carrier_offset: float = 0.0,
    carrier_drift: float = 0.0,
    clock_error: float = 0.0,
) -> np.ndarray:
    """Root-raised-cosine pulses in white noise, real or I/Q, at ``BEST_RMS`` for unit symbols.

    Symbol k is centred on sample ``k * samples_per_symbol * (1 + clock_error)``. The carrier has a
    random phase. It starts ``carrier_offset`` radians a symbol from ``params.carrier``, and that
    grows by ``carrier_drift`` a symbol. For ``fsk`` the pulses are the discriminator's audio.
    """
    period = params.samples_per_symbol * (1 + clock_error)
    places = np.arange(round(len(symbols) * period))
    times = places / period
    samples = _shaped(np.asarray(symbols), times, params.roll_off)
    if params.has_carrier:
        phase = carrier_phase(times, rng, carrier_offset, carrier_drift)
        phase += 2 * np.pi * (params.carrier * places + rng.random())
        samples = samples * np.exp(1j * phase)
        samples = samples if params.iq else np.sqrt(2) * np.real(samples)
    # A sample has the power 1, so a symbol's energy is its period.
    n0 = period / 10 ** (esn0_db / 10)
    if params.iq:
        noise, noise_power = complex_gaussian(rng, len(places), n0), n0
    else:
        noise, noise_power = np.sqrt(n0 / 2) * rng.standard_normal(len(places)), n0 / 2
    return (samples + noise) * (BEST_RMS / np.sqrt(1 + noise_power))


def _shaped(symbols: np.ndarray, times: np.ndarray, roll_off: float) -> np.ndarray:
    before, phase = np.divmod(np.rint(times * _PULSE_PHASES).astype(np.int64), _PULSE_PHASES)
    padded = np.pad(symbols, (_PULSE_SYMBOLS - 1, _PULSE_SYMBOLS + 1))
    samples = np.zeros(len(times), np.result_type(symbols, float))
    for n, pulse in enumerate(_pulse_table(roll_off)):
        samples += padded[n:][before] * pulse[phase]
    return samples


@functools.cache
def _pulse_table(roll_off: float) -> list[np.ndarray]:
    """For each symbol near a sample, the oldest first: its pulse there, by the sample's phase."""
    phases = np.arange(_PULSE_PHASES) / _PULSE_PHASES
    ages = range(_PULSE_SYMBOLS - 1, -_PULSE_SYMBOLS - 1, -1)
    return [root_raised_cosine(age + phases, roll_off) for age in ages]
