"""Impulse responses: the root raised cosine, the CIC, and the matched filter behind it."""

import numpy as np

from .params import CIC_ORDER, DemodulatorParams

_FREQUENCIES = 512  # at which a spectrum is summed


def _band(roll_off: float) -> tuple[np.ndarray, np.ndarray]:
    """Frequencies in baud rates, and the root raised cosine's share of its area at each."""
    width = (1 + roll_off) / 2 / _FREQUENCIES
    frequencies = (np.arange(_FREQUENCIES) + 0.5) * width
    into_edge = np.clip((frequencies - 0.5) / roll_off + 0.5, 0, 1)
    return frequencies, 2 * width * np.cos(np.pi / 2 * into_edge)


def root_raised_cosine(times: np.ndarray, roll_off: float) -> np.ndarray:
    """The pulse of unit energy, at ``times`` in symbols."""
    frequencies, shares = _band(roll_off)
    return np.cos(2 * np.pi * np.outer(times, frequencies)) @ shares


def cic_taps(params: DemodulatorParams) -> np.ndarray:
    """Whole numbers, whose sum is ``2**(CIC_ORDER * cic_shift)``."""
    taps = np.ones(1, np.int64)
    for _ in range(CIC_ORDER):
        taps = np.convolve(taps, np.ones(1 << params.cic_shift, np.int64))
    return taps


def matched_taps(params: DemodulatorParams) -> np.ndarray:
    """For the true, fractional rate, with the CIC's droop undone and a gain of 1 at DC."""
    frequencies, shares = _band(params.roll_off)
    rate = params.filter_samples_per_symbol
    droop = np.sinc(frequencies / rate) / np.sinc(frequencies / params.samples_per_symbol)
    times = np.arange(params.filter_reach + 1) / rate
    half = np.cos(2 * np.pi * np.outer(times, frequencies)) @ (shares / droop**CIC_ORDER)
    taps = np.append(half[:0:-1], half)
    return taps / taps.sum()
