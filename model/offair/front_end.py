"""From a recording to one soft value a symbol.

Overlapping segments are demodulated each on its own, by estimates that look both ways. So a burst
is received from its first symbol, and nothing that went before can hold the receiver off.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..errors import InputError, unknown_name
from .carrier import carrier_near, carrier_phase, strongest_band, without_tones
from .filters import OVERSAMPLING, Spectrum, fast_length, levelled, raised_cosine, smoothed
from .timing import SymbolClock, sampled

MODULATIONS = ("bpsk", "fsk")
MAX_SAMPLES_PER_SYMBOL = 2048
MAX_DRIFT_HZ_PER_S = 200  # twice what a low orbit gives at 435 MHz
_SEGMENT_SYMBOLS = 1536
_MARGIN_SYMBOLS = 256
_SHARED_SYMBOLS = 64  # by which two segments agree on the polarity


class Samples(Protocol):
    @property
    def length(self) -> int: ...

    @property
    def is_complex(self) -> bool: ...

    def read(self, start: int, stop: int) -> np.ndarray: ...


@dataclass(frozen=True)
class Symbols:
    """BPSK ``values`` are complex, with the data on the real rail, of either polarity.

    QPSK has data on both rails, turned by any number of quarter turns.
    """

    values: np.ndarray
    samples: np.ndarray  # where each lies in the recording
    carrier_hz: np.ndarray

    def since(self, first: int) -> "Symbols":
        return Symbols(self.values[first:], self.samples[first:], self.carrier_hz[first:])


def check_frequencies(
    rate: float, baud: float, carrier: float | None, *, fewest_samples: float
) -> None:
    if not (baud > 0 and fewest_samples <= rate / baud <= MAX_SAMPLES_PER_SYMBOL):
        raise InputError(
            f"At {rate:g} samples a second, baud must be {rate / MAX_SAMPLES_PER_SYMBOL:g} to"
            f" {rate / fewest_samples:g}, not {baud:g}: a symbol takes {fewest_samples:g} to"
            f" {MAX_SAMPLES_PER_SYMBOL} samples."
        )
    if carrier is not None and not abs(carrier) <= rate / 2:
        raise InputError(
            f"carrier is the frequency within the recording, at most {rate / 2:g} Hz,"
            f" not {carrier:g}."
        )


@dataclass(frozen=True, kw_only=True)
class FrontEnd:
    """``carrier`` is where to start looking; without it, the strongest signal is taken."""

    modulation: str
    rate: float
    baud: float
    carrier: float | None = None

    def __post_init__(self) -> None:
        if self.modulation not in MODULATIONS:
            raise unknown_name("modulation", self.modulation, MODULATIONS)
        check_frequencies(self.rate, self.baud, self.carrier, fewest_samples=2)

    def symbols(self, recording: Samples) -> Iterator[Symbols]:
        """The recording's symbols, in order, about a thousand at a time."""
        period = self.rate / self.baud
        length = fast_length(round(_SEGMENT_SYMBOLS * period))
        margin = round(_MARGIN_SYMBOLS * period)
        demodulator = _Demodulator(self, recording.is_complex)
        latest, shared = -period, np.zeros(0)
        for start in range(-margin, recording.length - margin, length - 2 * margin):
            samples = recording.read(max(start, 0), start + length)
            before = max(-start, 0)
            samples = np.pad(samples, (before, length - before - len(samples)))
            values, shares, carrier = demodulator.segment(samples)
            times = start + shares * length
            end = min(start + length - margin, recording.length)
            first, stop = np.searchsorted(times, [latest + period / 2, end])
            overlap = min(len(shared), len(values) - first)
            if (
                self.modulation == "bpsk"
                and shared[:overlap] @ np.real(values[first:][:overlap]) < 0
            ):
                values = -values
            if stop > first:
                latest = float(times[stop - 1])
                shared = np.sign(np.real(values[stop:][:_SHARED_SYMBOLS]))
                hertz = np.full(stop - first, carrier * self.baud)
                yield Symbols(values[first:stop], times[first:stop], hertz)


class _Demodulator:
    """Keeps from segment to segment the clock's rate, and the carrier if one was given."""

    def __init__(self, front_end: FrontEnd, is_complex: bool) -> None:
        self._front_end, self._clock = front_end, SymbolClock()
        self._centre = None if front_end.carrier is None else front_end.carrier / front_end.baud
        if self._centre is not None and not is_complex:
            self._centre = abs(self._centre)

    def segment(self, samples: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
        """Symbols, their places as shares of the segment, and the carrier in symbol rates."""
        scale = np.abs(samples).max() or 1.0  # so that fourth powers neither overflow nor vanish
        spectrum = Spectrum.of(samples / scale, self._front_end.rate / self._front_end.baud)
        if self._front_end.modulation == "bpsk":
            signal, carrier = self._coherent(spectrum)
        else:
            (signal, carrier), scale = self._discriminated(spectrum), 1.0
        instants = self._clock.instants(np.real(signal))
        return scale * sampled(signal, instants), instants / len(signal), carrier

    def _coherent(self, spectrum: Spectrum) -> tuple[np.ndarray, float]:
        cleaned = without_tones(spectrum)
        centre = strongest_band(cleaned) if self._centre is None else self._centre
        carrier, sure = carrier_near(cleaned, centre)
        if sure and self._centre is not None:
            self._centre = carrier
        baseband = spectrum.band(carrier, np.sqrt(raised_cosine(spectrum.offsets)))
        phase = carrier_phase(
            baseband, MAX_DRIFT_HZ_PER_S / self._front_end.baud / self._front_end.baud
        )
        carrier += (phase[-1] - phase[0]) / (2 * np.pi * spectrum.symbols)
        return baseband * np.exp(-1j * phase), carrier

    def _discriminated(self, spectrum: Spectrum) -> tuple[np.ndarray, float]:
        carrier = 0.0
        if spectrum.is_complex:
            carrier = (
                strongest_band(without_tones(spectrum)) if self._centre is None else self._centre
            )
        return two_level_audio(spectrum, carrier), carrier


def two_level_audio(spectrum: Spectrum, carrier: float) -> np.ndarray:
    """FSK, filtered and levelled: from I/Q at ``carrier``, or from a discriminator's output."""
    if spectrum.is_complex:
        channel = spectrum.band(carrier, raised_cosine(spectrum.offsets / 1.4))
        audio = np.angle(channel * np.roll(channel, 1).conj())
        spectrum = Spectrum.of(audio, spectrum.length / spectrum.symbols)
    audio = np.real(spectrum.band(0, np.sqrt(raised_cosine(spectrum.offsets))))
    audio -= smoothed(audio, 512 * OVERSAMPLING)  # a carrier off tune
    # Between bursts a discriminator's noise is louder than any signal.
    return levelled(audio, 128 * OVERSAMPLING)


@dataclass(frozen=True)
class _InMemory:
    samples: np.ndarray

    @property
    def length(self) -> int:
        return len(self.samples)

    @property
    def is_complex(self) -> bool:
        return np.iscomplexobj(self.samples)

    def read(self, start: int, stop: int) -> np.ndarray:
        return self.samples[start:stop]


def joined(runs: list[Symbols]) -> Symbols:
    names = ("values", "samples", "carrier_hz")
    return Symbols(*(np.concatenate([[], *(getattr(run, name) for run in runs)]) for name in names))


def demodulate(
    samples: np.ndarray,
    rate: float,
    baud: float,
    modulation: str = "bpsk",
    carrier: float | None = None,
) -> Symbols:
    """The front end on an array."""
    front_end = FrontEnd(modulation=modulation, rate=rate, baud=baud, carrier=carrier)
    return joined(list(front_end.symbols(_InMemory(samples))))
