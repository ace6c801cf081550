"""From a recording to samples at the symbol instants, for an equalizer.

Unlike the front end of ``receive``, this takes any linear modulation and needs no open eye: the
timing comes from the edges of the band, and the carrier is found behind a dispersive channel.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from ..errors import InputError
from .carrier import band_centre, carrier_near, strongest_band, without_tones
from .carrier_tracking import Track, track_carrier
from .filters import OVERSAMPLING, ROLL_OFF, Spectrum, fast_length, raised_cosine, smoothed
from .front_end import MAX_DRIFT_HZ_PER_S, Samples, check_frequencies, two_level_audio
from .timing import RATE_TOLERANCE, SymbolClock, sampled

FEWEST_SAMPLES_PER_SYMBOL = 1.5
MARGIN_SYMBOLS = 256  # at each end of a segment, and shared with its neighbour
_RETUNE_FROM = 0.004  # symbol rates by which the filter may lie off the carrier
_LINE_FROM_CENTRE = 0.3  # symbol rates; a line further from the band's middle is not the carrier
_EDGE_LINE_SYMBOLS = 24  # short enough to pass the line of a carrier that is not yet exact
_MOST_PROBES = 48  # segments that decide whether a real recording has a carrier


@dataclass(frozen=True, kw_only=True)
class Waveform:
    """What synchronisation has to know of a modulation."""

    symmetry: int = 2  # the constellation looks the same after a turn divided by this
    offset: bool = False  # a quarter turn a symbol, as in OQAM and MSK
    bandwidth: float = 1.0  # in symbol rates, at half power
    two_level: bool = False
    frequency_keyed: bool = False

    @property
    def segment_symbols(self) -> int:
        """A higher power of the signal has a weaker line."""
        return 1536 if self.symmetry == 2 else 4096


@dataclass(frozen=True)
class Segment:
    """A row for each symbol, from which the carrier and any quarter turns have been taken."""

    symbols: np.ndarray
    times: np.ndarray  # of each in the recording, in symbols
    carrier: float | None  # in symbol rates; None if none was heard


def without_carrier(symbols: np.ndarray, phase: np.ndarray) -> np.ndarray:
    """``phase`` is that of each row's first sample; a second one lies half a symbol later."""
    later = np.arange(symbols.shape[1]) / symbols.shape[1]
    slope = np.gradient(phase) if len(phase) > 1 else phase * 0
    return symbols * np.exp(-1j * (phase[:, None] + np.outer(slope, later)))


@dataclass(frozen=True, kw_only=True)
class Sampler:
    """``carrier`` is where to start looking, in Hz. Without it, the strongest signal is taken.

    In a real recording a carrier of 0 means baseband, such as a discriminator's output.
    """

    waveform: Waveform
    rate: float
    baud: float
    carrier: float | None = None
    samples_per_symbol: int = 1  # that it gives

    def __post_init__(self) -> None:
        fewest = FEWEST_SAMPLES_PER_SYMBOL
        check_frequencies(self.rate, self.baud, self.carrier, fewest_samples=fewest)

    @property
    def period(self) -> float:
        return self.rate / self.baud

    def for_recording(self, recording: Samples) -> "Sampler":
        """This one, with a carrier of 0 if the recording is real and turns out to have none."""
        waveform = self.waveform
        if recording.is_complex:
            return self
        if waveform.symmetry > 2 or waveform.offset:
            if self.carrier == 0:
                raise InputError(
                    "This modulation needs I and Q, or a carrier above 0 Hz, and the recording is"
                    " real. For FSK or GMSK behind a discriminator, use --set modulation=fsk."
                )
        elif waveform.frequency_keyed or (self.carrier is None and self._is_baseband(recording)):
            return replace(self, carrier=0.0)
        return self

    def segments(self, recording: Samples, start: int = 0) -> Iterator[Segment]:
        """From sample ``start`` on, each sharing twice ``MARGIN_SYMBOLS`` with the next."""
        tuner = _Tuner(self, recording.is_complex)
        for first in self._firsts(recording, start):
            spectrum, scale = self._spectrum(recording, first, start)
            inside = ((start - first) / self.period - 0.5, (recording.length - first) / self.period)
            segment = tuner.segment(spectrum, inside)
            gain = 1.0 if tuner.levels_audio else scale
            times = segment.times + (first - start) / self.period
            yield Segment(gain * segment.symbols, times, segment.carrier)

    @property
    def _length(self) -> int:
        return fast_length(round(self.waveform.segment_symbols * self.period))

    def _firsts(self, recording: Samples, start: int) -> range:
        margin = round(MARGIN_SYMBOLS * self.period)
        return range(start - margin, recording.length - margin, self._length - 2 * margin)

    def _spectrum(self, recording: Samples, first: int, start: int) -> tuple[Spectrum, float]:
        """Scaled so that high powers neither overflow nor vanish, and that scale."""
        samples = recording.read(max(first, start), first + self._length)
        before = max(start - first, 0)
        samples = np.pad(samples, (before, self._length - before - len(samples)))
        scale = float(np.abs(samples).max()) or 1.0
        return Spectrum.of(samples / scale, self.period), scale

    def _is_baseband(self, recording: Samples) -> bool:
        """Whether the symbol clock shows much more clearly at 0 Hz than round any carrier."""
        if self.period < 2 * (1 + ROLL_OFF / 2):
            return True  # there is no room for two sidebands
        firsts, lines = self._firsts(recording, 0), np.zeros(2)
        for first in firsts[:: 1 + len(firsts) // _MOST_PROBES]:
            spectrum = without_tones(self._spectrum(recording, first, 0)[0])
            carrier = _carrier_from(spectrum, strongest_band(spectrum), self.waveform)
            powers = (_baseband(spectrum) ** 2, _clock_signal(spectrum, carrier, self.waveform))
            lines = np.maximum(lines, [_clock_height(power) for power in powers])
        return bool(lines[0] > 1.5 * lines[1])


class _Tuner:
    """Keeps from segment to segment the clock's rate, and the carrier if one was given."""

    def __init__(self, sampler: Sampler, is_complex: bool) -> None:
        self._sampler, self._waveform, self._clock = sampler, sampler.waveform, SymbolClock()
        self._centre = None if sampler.carrier is None else sampler.carrier / sampler.baud
        if self._centre is not None and not is_complex:
            self._centre = abs(self._centre)
        self._is_audio = self._waveform.frequency_keyed or (not is_complex and self._centre == 0)
        self.levels_audio = self._is_audio and self._waveform.two_level

    def segment(self, spectrum: Spectrum, inside: tuple[float, float]) -> Segment:
        """The symbols whose times lie ``inside``; the rest of the segment is padding."""
        if self._is_audio and not spectrum.is_complex:
            return Segment(*self._audio(spectrum, 0.0, inside), None)
        cleaned = without_tones(spectrum)
        centre = strongest_band(cleaned) if self._centre is None else self._centre
        if self._is_audio:
            return Segment(*self._audio(spectrum, centre, inside), centre)

        carrier = _carrier_from(cleaned, centre, self._waveform)
        symbols, times, track = self._tuned(spectrum, carrier, inside)
        if track and abs(track.offset / (2 * np.pi)) > _RETUNE_FROM:
            closer = carrier + track.offset / (2 * np.pi)
            if (again := self._tuned(spectrum, closer, inside))[2]:
                carrier, (symbols, times, track) = closer, again
        if not track:
            return Segment(symbols, times, None)
        carrier = _as_mixed(spectrum, carrier) + track.offset / (2 * np.pi)
        if self._centre is not None:
            self._centre = carrier
        return Segment(without_carrier(symbols, track.phase), times, carrier)

    def _audio(
        self, spectrum: Spectrum, carrier: float, inside: tuple[float, float]
    ) -> tuple[np.ndarray, np.ndarray]:
        if self.levels_audio:
            audio = two_level_audio(spectrum, carrier)
            return self._sampled(spectrum, audio, audio**2, inside)
        audio, edge = _baseband(spectrum), _band_edge(spectrum, 0, 0.5, 1)
        # Taking out a mean that is only the data's own would add that much noise.
        if abs(audio.mean()) > 4 * audio.std() / np.sqrt(spectrum.symbols):
            audio -= audio.mean()
        return self._sampled(spectrum, audio, np.real(edge**2), inside)

    def _tuned(
        self, spectrum: Spectrum, carrier: float, inside: tuple[float, float]
    ) -> tuple[np.ndarray, np.ndarray, Track | None]:
        waveform = self._waveform
        matched = np.sqrt(raised_cosine(spectrum.offsets / waveform.bandwidth))
        clock = _clock_signal(spectrum, carrier, waveform)
        symbols, times = self._sampled(spectrum, spectrum.band(carrier, matched), clock, inside)
        if waveform.offset:
            symbols = symbols * (-1j) ** (np.arange(len(symbols))[:, None] % 4)
        drift = MAX_DRIFT_HZ_PER_S / self._sampler.baud / self._sampler.baud
        return symbols, times, track_carrier(symbols[:, 0], waveform.symmetry, drift)

    def _sampled(
        self, spectrum: Spectrum, signal: np.ndarray, clock: np.ndarray, inside: tuple[float, float]
    ) -> tuple[np.ndarray, np.ndarray]:
        instants, count = self._clock.peaks(clock), self._sampler.samples_per_symbol
        times = instants * spectrum.symbols / spectrum.length
        kept = (times > inside[0]) & (times < inside[1])
        places = instants[kept, None] + OVERSAMPLING * np.arange(count) / count
        return sampled(signal, places.ravel()).reshape(-1, count), times[kept]


def _as_mixed(spectrum: Spectrum, carrier: float) -> float:
    """A spectrum is moved by whole bins."""
    return round(carrier * spectrum.symbols) / spectrum.symbols


def _baseband(spectrum: Spectrum) -> np.ndarray:
    response = np.sqrt(raised_cosine(spectrum.offsets))
    response[0] /= 2  # every other bin has a twin below 0 Hz
    return 2 * np.real(spectrum.band(0, response))


def _carrier_from(spectrum: Spectrum, start: float, waveform: Waveform) -> float:
    """The squared signal's line where that is clear, and otherwise the middle of the band."""
    middle = band_centre(spectrum, start, waveform.bandwidth)
    if waveform.symmetry == 2:
        line, sure = carrier_near(spectrum, start, offset=waveform.offset)
        if sure and abs(line - middle) < _LINE_FROM_CENTRE:
            return line
    return middle


def _band_edge(spectrum: Spectrum, carrier: float, edge: float, bandwidth: float) -> np.ndarray:
    across = np.clip((spectrum.offsets - edge) / (ROLL_OFF * bandwidth), -0.5, 0.5)
    return spectrum.band(carrier, np.cos(np.pi * across))


def _clock_signal(spectrum: Spectrum, carrier: float, waveform: Waveform) -> np.ndarray:
    """A signal with a peak at each symbol, from the two edges of the band (Godard, 1978).

    The edges carry the same data, a symbol rate apart. Those of an offset modulation lie half as
    far apart, and each is a real signal of its own, which squaring makes a line.
    """
    edge = 0.25 if waveform.offset else 0.5
    upper, lower = (_band_edge(spectrum, carrier, at, waveform.bandwidth) for at in (edge, -edge))
    if not waveform.offset:
        return np.real(upper * lower.conj())
    half_rate = np.exp(1j * np.pi * np.arange(len(upper)) * spectrum.symbols / len(upper))
    upper = smoothed(upper**2 / half_rate, _EDGE_LINE_SYMBOLS * OVERSAMPLING)
    lower = smoothed(lower**2 * half_rate, _EDGE_LINE_SYMBOLS * OVERSAMPLING)
    return np.real(upper * lower.conj() * half_rate**2)


def _clock_height(power: np.ndarray) -> float:
    """Of the line at the symbol rate, over the spectrum round it."""
    lines = np.abs(np.asarray(fft.rfft(power, 2 * len(power)))) ** 2
    apart = np.abs(np.fft.rfftfreq(2 * len(power)) * OVERSAMPLING - 1)
    return float(lines[apart < RATE_TOLERANCE].max() / (np.median(lines[apart < 0.1]) + 1e-300))
