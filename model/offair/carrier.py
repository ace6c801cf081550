"""Finding and following a suppressed carrier. Squared BPSK has a line at twice its frequency."""

import dataclasses

import numpy as np
from scipy import fft, ndimage, signal

from .filters import OVERSAMPLING, Spectrum, fast_length, raised_cosine, smoothed

_TONE_BINS = 64  # over which a median tells a tone from a signal
_TONE_HEIGHT = 3  # times that median
_BAND_SEARCH = 0.45  # symbol rates to each side
_DEEPEST_EDGE = 1e-3  # of the peak power; what lies lower is no part of the band
_LINE_SYMBOLS = 128  # short enough that a drifting line stays in its bin
_SURE_LINE = 2.5  # times the squared signal's spectrum round it
_FINE_RANGE = 1 / 4  # of the symbol rate, for the doubled carrier
_MOST_SWEEP_BINS = 700  # the full drift down to 1200 baud
_PHASE_WINDOWS = (32, 64, 128, 256, 512)


def without_tones(spectrum: Spectrum) -> Spectrum:
    """Spurs and a receiver's DC would otherwise pass for a carrier."""
    sizes = np.abs(spectrum.bins)
    blocks = np.pad(sizes, (0, -len(sizes) % _TONE_BINS), "reflect").reshape(-1, _TONE_BINS)
    ceiling = _TONE_HEIGHT * np.median(blocks, axis=1).repeat(_TONE_BINS)[: len(sizes)]
    gain = np.divide(ceiling, sizes, out=np.ones(len(sizes)), where=sizes > ceiling)
    return dataclasses.replace(spectrum, bins=spectrum.bins * gain)


def strongest_band(spectrum: Spectrum) -> float:
    """The middle of the band, about a symbol rate wide, that has the highest median power."""
    power = np.abs(spectrum.bins) ** 2
    blocks = power[: len(power) // _TONE_BINS * _TONE_BINS].reshape(-1, _TONE_BINS).mean(axis=1)
    width = round(0.7 * spectrum.symbols / _TONE_BINS) | 1
    ends = "wrap" if spectrum.is_complex else "constant"
    broad = ndimage.median_filter(blocks, width, mode=ends)
    peak = (int(ndimage.uniform_filter1d(broad, width, mode=ends).argmax()) + 0.5) * _TONE_BINS
    negative = spectrum.is_complex and 2 * peak > len(power)
    return (peak - negative * len(power)) / spectrum.symbols


def band_centre(spectrum: Spectrum, near: float, width: float) -> float:
    """The middle of a band of about ``width`` symbol rates that lies ``near`` there.

    It is found in decibels, where the band's edges outweigh a channel's ripple.
    """
    bins = np.asarray(fft.fft(spectrum.band(near, np.ones(spectrum.length))))
    offsets = np.fft.fftshift(spectrum.offsets)
    power = smoothed(np.fft.fftshift(np.abs(bins) ** 2), round(spectrum.symbols / 24))
    floor = _DEEPEST_EDGE * power.max() + 1e-300
    # Past the ends of the recording's band there is nothing, which must not pass for an edge.
    floor = max(floor, power[_is_recorded(spectrum, near, offsets)].min(initial=power.max()))
    template = raised_cosine(offsets / width)
    fits = signal.fftconvolve(np.log(np.maximum(power / floor, 1)), template, "same")
    return near + float(offsets[np.argmax(fits * (np.abs(offsets) < _BAND_SEARCH))])


def _is_recorded(spectrum: Spectrum, centre: float, offsets: np.ndarray) -> np.ndarray:
    half = len(spectrum.bins) / spectrum.symbols / 2
    return np.abs(offsets if spectrum.is_complex else centre + offsets - half) < 0.95 * half


def carrier_near(spectrum: Spectrum, centre: float, *, offset: bool = False) -> tuple[float, bool]:
    """The carrier within half a symbol rate of ``centre``, and whether its line stands out.

    An ``offset`` modulation has two lines instead, half a symbol rate to each side.
    """
    squared = spectrum.band(centre, np.abs(spectrum.offsets) < 0.8) ** 2
    length = _LINE_SYMBOLS * OVERSAMPLING
    pieces = np.lib.stride_tricks.sliding_window_view(squared, length)[:: length // 2]
    power = (np.abs(np.asarray(fft.fft(pieces * np.hanning(length)))) ** 2).sum(axis=0)
    doubled = np.fft.fftfreq(length, spectrum.symbols / spectrum.length)
    floor = ndimage.median_filter(power, _LINE_SYMBOLS * 3 // 4, mode="wrap")
    if offset:
        power, floor = (_paired(each, _LINE_SYMBOLS // 2) for each in (power, floor))
    height = np.divide(
        power, floor, out=np.zeros(length), where=(np.abs(doubled) < 1) & (floor > 0)
    )
    best = int(np.argmax((power - floor) * (height > 0)))
    return centre + float(doubled[best]) / 2, bool(height[best] > _SURE_LINE)


def _paired(power: np.ndarray, bins: int) -> np.ndarray:
    return np.sqrt(np.roll(power, bins) * np.roll(power, -bins))


def carrier_phase(baseband: np.ndarray, drift: float) -> np.ndarray:
    """The phase at each sample, up to a half turn.

    ``drift`` is the fastest change of frequency to allow for, in symbol rates a symbol.
    """
    squared = (baseband**2).reshape(-1, OVERSAMPLING).sum(axis=1)
    trend = _best_chirp(squared, drift)
    squared = squared * np.exp(-1j * trend)
    window = max(_PHASE_WINDOWS, key=lambda length: _foresight(squared, length))
    doubled = trend + np.unwrap(np.angle(smoothed(squared, window)))
    middles = OVERSAMPLING * np.arange(len(squared)) + (OVERSAMPLING - 1) / 2
    return np.interp(np.arange(len(baseband)), middles, doubled / 2)


def _best_chirp(squared: np.ndarray, drift: float) -> np.ndarray:
    """The phase of the linear chirp that matches best."""
    count, group = len(squared), round(1 / (2 * _FINE_RANGE))
    time = np.arange(count) / count - 0.5
    grouped = squared[: count - count % group].reshape(-1, group).sum(axis=1)
    most = int(min(2 * drift * count**2, _MOST_SWEEP_BINS) / 4 + 1)
    sweeps = 4 * np.arange(-most, most + 1)
    chirps = np.exp(-1j * np.pi * sweeps[:, None] * time[group // 2 :: group][: len(grouped)] ** 2)
    size = fast_length(2 * len(grouped))
    power = np.abs(np.asarray(fft.fft(grouped * chirps, size)))
    sweep, line = np.unravel_index(power.argmax(), power.shape)
    turns = np.fft.fftfreq(size, group)[line] * np.arange(count)
    return np.pi * sweeps[sweep] * time**2 + 2 * np.pi * turns


def _foresight(squared: np.ndarray, length: int) -> float:
    """How well a window predicts each symbol's phase from the others: noise against wander."""
    window = np.hanning(length | 1)
    window[length // 2 - 1 : length // 2 + 2] = 0
    others = signal.fftconvolve(squared, window, "same")
    return float(np.real(squared * np.exp(-1j * np.angle(others))).sum())
