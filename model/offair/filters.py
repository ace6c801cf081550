"""Filters that work on a whole segment at once, and so have no delay and nothing to settle."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import fft, signal

OVERSAMPLING = 4  # samples a symbol, once a signal has been picked out of its recording
ROLL_OFF = 0.5  # between the pulses that satellites use, and a loss of 0.1 dB on the others


def fast_length(least: int) -> int:
    return fft.next_fast_len(least) or least


def smoothed(values: np.ndarray, length: int) -> np.ndarray:
    """The running mean under a Hann window of about ``length``."""
    window = np.hanning(length | 1)
    return signal.fftconvolve(values, window / window.sum(), "same")


def levelled(values: np.ndarray, length: int) -> np.ndarray:
    """``values`` over their running mean magnitude. Silence stays silent."""
    sizes = np.abs(values)
    level = smoothed(sizes, length) / smoothed(np.ones(len(values)), length)
    return values / np.maximum(level, 1e-9 * sizes.max() + 1e-300)


def limited(samples: np.ndarray, most: float | np.ndarray) -> np.ndarray:
    """With no magnitude above ``most``, so that a click does not outweigh all else."""
    sizes = np.abs(samples)
    return samples * np.divide(most, sizes, out=np.ones(sizes.shape), where=sizes > most)


def raised_cosine(offsets: np.ndarray) -> np.ndarray:
    """The spectrum of a Nyquist pulse, at offsets in symbol rates."""
    edge = np.clip((np.abs(offsets) - 0.5) / ROLL_OFF, -0.5, 0.5)
    return 0.5 - 0.5 * np.sin(np.pi * edge)


@dataclass(frozen=True)
class Spectrum:
    """A segment's transform. Frequencies are in symbol rates; a real signal has none below 0."""

    bins: np.ndarray
    symbols: float  # the segment's length, and so the bins in one symbol rate
    is_complex: bool

    @classmethod
    def of(cls, samples: np.ndarray, samples_per_symbol: float) -> Self:
        is_complex = np.iscomplexobj(samples)
        bins = np.asarray(fft.fft(samples) if is_complex else fft.rfft(samples))
        return cls(bins / len(samples), len(samples) / samples_per_symbol, is_complex)

    @property
    def length(self) -> int:
        """Of what :meth:`band` gives."""
        return OVERSAMPLING * round(self.symbols)

    @property
    def offsets(self) -> np.ndarray:
        """The frequency of each bin of :meth:`band`, from its centre."""
        return np.fft.fftfreq(self.length, self.symbols / self.length)

    def band(self, centre: float, response: np.ndarray) -> np.ndarray:
        """What lies round ``centre``: mixed down, filtered, and at ``OVERSAMPLING``."""
        offsets = np.rint(self.offsets * self.symbols).astype(int)
        index = offsets + round(centre * self.symbols)
        size = len(self.bins)
        present = 2 * np.abs(offsets) < size if self.is_complex else (index >= 0) & (index < size)
        return np.asarray(fft.ifft(self.bins[index % size] * present * response, norm="forward"))
