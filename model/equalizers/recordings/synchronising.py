"""A recording's symbols with the carrier removed, joined from segments and kept on the disk."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import IO

import numpy as np

from ...errors import InputError
from ...offair.carrier_tracking import lag_products, track_carrier
from ...offair.filters import limited
from ...offair.sampler import MARGIN_SYMBOLS, Sampler, Segment, Waveform, without_carrier
from .symbol_stream import SymbolStream

_DRIFT = 1e-5 / (2 * np.pi)  # symbol rates a symbol: 150 Hz/s at 9600 baud
_SHARED_SYMBOLS = 48  # by which two segments agree on the phase
_SAME_CHANNEL = 0.8  # correlation
_SMALL_TURN, _SMALL_TURN_GAIN = 0.15, 1 / 8  # radians; a small one is mostly the estimate's noise
_CHANNEL_MEMORY = 0.75  # from segment to segment


class StoredSymbols:
    """Rows of ``samples_per_symbol`` complex samples in a scratch file."""

    def __init__(self, file: IO[bytes], samples_per_symbol: int) -> None:
        self._file, self.samples_per_symbol, self.length = file, samples_per_symbol, 0
        self._row_bytes = 16 * samples_per_symbol

    def append(self, rows: np.ndarray) -> None:
        self._file.seek(self.length * self._row_bytes)
        self._file.write(rows.astype(np.complex128).tobytes())
        self.length += len(rows)

    def read(self, start: int, stop: int) -> np.ndarray:
        rows = np.zeros((stop - start, self.samples_per_symbol), np.complex128)
        first, last = max(start, 0), min(stop, self.length)
        if last > first:
            self._file.seek(first * self._row_bytes)
            stored = np.frombuffer(self._file.read((last - first) * self._row_bytes), np.complex128)
            rows[first - start : last - start] = stored.reshape(last - first, -1)
        return rows if self.samples_per_symbol > 1 else rows[:, 0]


@dataclass
class Synchronised:
    """With the carrier's offset, in radians a symbol, at the ``places`` where one was heard."""

    symbols: StoredSymbols
    places: list[int] = field(default_factory=list)
    offsets: list[float] = field(default_factory=list)


def synchronise(
    stream: SymbolStream,
    sampler: Sampler | None,
    waveform: Waveform,
    scratch: IO[bytes],
    progress: Callable[[float], None],
    keep_times: Callable[[np.ndarray], None] = lambda times: None,
) -> Synchronised:
    """With a ``sampler``, ``stream`` holds the radio's samples; otherwise it holds the symbols.

    ``keep_times`` is told, in order, where each symbol lies in ``stream``, in nominal symbols.
    """
    if sampler:
        recording, count = stream.recording, sampler.samples_per_symbol
        segments = sampler.for_recording(recording).segments(recording, stream.offset)
    else:
        segments, count = _segments_of(stream, waveform), stream.samples_per_symbol
    found = Synchronised(StoredSymbols(scratch, count))
    expected = stream.length / (sampler.period if sampler else 1)
    for time in _joined(segments, waveform, found, keep_times):
        progress(min(time / expected, 1))
    if not found.symbols.length:
        raise InputError(f"{stream.recording.path} is shorter than one symbol. Check --baud.")
    return found


def _segments_of(stream: SymbolStream, waveform: Waveform) -> Iterator[Segment]:
    """Of a recording that is at the symbol rate already. A real one has no carrier."""
    stride, offset = waveform.segment_symbols - 2 * MARGIN_SYMBOLS, 0.0
    for start in range(0, stream.length, stride):
        # The first and the last reach further inward, so that they are as long as the others.
        stop = min(max(start + stride + MARGIN_SYMBOLS, waveform.segment_symbols), stream.length)
        first = max(stop - waveform.segment_symbols, 0)
        symbols = stream.read(first, stop).reshape(stop - first, -1)
        times, track = np.arange(first, stop), None
        if stream.recording.is_complex:
            track = track_carrier(symbols[:, 0], waveform.symmetry, _DRIFT)
        offset = track.offset if track else offset  # a carrier outlasts a fade
        symbols = without_carrier(symbols, track.phase if track else offset * (times - first))
        yield Segment(symbols, times, offset / (2 * np.pi) if track else None)
        if stop == stream.length:
            return


def _joined(
    segments: Iterable[Segment],
    waveform: Waveform,
    found: Synchronised,
    keep_times: Callable[[np.ndarray], None],
) -> Iterator[float]:
    """Store each symbol once, with no jump in phase. Gives the time reached, in symbols."""
    stored, anchor, held = found.symbols, _PhaseAnchor(), None
    for segment in segments:
        symbols, times = segment.symbols.astype(np.complex128), segment.times
        if not len(times):
            continue
        first = 0
        if held:
            # The last one hands over a margin short of its end, and not before this one starts.
            handover = max(held.times[-1] - MARGIN_SYMBOLS, times[0], held.times[0])
            kept = int(np.searchsorted(held.times, handover, "right"))
            stored.append(held.symbols[:kept])
            keep_times(held.times[:kept])
            first = int(np.searchsorted(times, held.times[kept - 1] + 0.5))
            if np.iscomplexobj(segment.symbols):
                symbols = symbols * _turn_between(symbols[first:], held.symbols[kept:])
        if segment.carrier is not None:
            found.places.append(stored.length + (len(times) - first) // 2)
            found.offsets.append(2 * np.pi * segment.carrier)
            if waveform.symmetry == 2 and not waveform.frequency_keyed:
                symbols = symbols * anchor.turn_for(symbols[:, 0])
        held = Segment(symbols[first:], times[first:], None) if first < len(times) else None
        yield float(times[-1])
    if held:
        stored.append(held.symbols)
        keep_times(held.times)


def _turn_between(new: np.ndarray, old: np.ndarray) -> complex:
    count = min(len(new), len(old), _SHARED_SYMBOLS)
    scale = np.abs(old[:count]).max(initial=0) or 1.0
    return np.exp(1j * np.angle(np.vdot(new[:count] / scale, old[:count] / scale)))


class _PhaseAnchor:
    """Keeps a real signal's phase from wandering over many segments, or from burst to burst.

    A filter that is judged on its real output follows a turn only by growing.
    """

    def __init__(self) -> None:
        self._reference = 0.0

    def turn_for(self, symbols: np.ndarray) -> complex:
        loud = np.quantile(np.abs(symbols), 0.99) or np.abs(symbols).max()
        products = lag_products(limited(symbols, 2 * loud) / loud).sum(axis=1)
        products /= np.linalg.norm(products) or 1.0
        match = np.sum(self._reference * products.conj()) / (np.linalg.norm(self._reference) or 1)
        if abs(match) < _SAME_CHANNEL:
            self._reference = products
            return 1
        angle = float(np.angle(match)) / 2
        turn = np.exp(1j * angle * (_SMALL_TURN_GAIN if abs(angle) < _SMALL_TURN else 1))
        self._reference = _CHANNEL_MEMORY * self._reference + products * np.exp(2j * angle)
        return turn
