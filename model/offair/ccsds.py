"""Finding and decoding CCSDS frames (CCSDS 131.0-B) in a run of soft symbols.

The encoded marker is sought among the symbols themselves, in each output order. Where it lies gives
the pairing and its sign the polarity, afresh for every frame, so a slip costs only the frame it is
in. A find counts once the decoder returns the marker, and bits that fit better than to noise.
"""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from ..codes.codec import errors_of_noise
from ..codes.puncturing import sent_count
from ..core import Engines
from ..errors import InputError
from ..framing.marker import CCSDS_MARKER, default_tolerance, marker_bits
from ..framing.randomizers import randomized
from ..viterbi.batch import LANES
from ..viterbi.frames import decode_rows, encode_rows, soft_values
from ..viterbi.params import ViterbiParams
from .eye import READABLE, openness
from .filters import levelled
from .front_end import Symbols, joined

MARKER = marker_bits(CCSDS_MARKER)
MAX_FRAME_BYTES = 8192
MAX_PERIOD = 16  # steps of a puncturing pattern: the marker may start at any of them
_SHORTEST_MARKER = 16  # bits; the encoder's memory hides the first six
_LEAST_CORRELATION = 0.55  # a marker at Eb/N0 = 2 dB gives 0.78
_CLEAR = 5.4  # standard deviations of the correlation in noise
_GUARD_STEPS = 48  # decoded before the marker and after the frame
_FOLLOWING_BITS, _FOLLOWING_ERRORS = 32, 0.2  # of the next marker, and the share that may be wrong
_LEVEL_SYMBOLS = 512
_SYMBOLS_AT_ONCE = 1 << 16


@dataclass(frozen=True, kw_only=True)
class Frame:
    """What stands behind a marker, derandomized. It lies from ``first`` to ``last`` soft value."""

    sample: int
    data: bytes
    channel_errors: int | None  # None where there is no code to tell
    channel_bits: int
    carrier_hz: float
    swapped: bool
    first: int
    last: int
    is_exact: bool  # whether its marker has no wrong bit
    is_clear: bool  # whether it also stands out so far that noise cannot have made it
    fits: bool  # whether its symbols are better than noise
    next_marker: int  # 1 if one follows at once, -1 if that is inverted, and otherwise 0


@dataclass(frozen=True, eq=False)
class _Guess:
    """One way in which a marker may have been sent. ``lead`` steps come before it."""

    swapped: bool
    lead: int
    template: np.ndarray  # the marker's symbols that depend on nothing before it
    template_at: int  # symbols from the start of the lead


@dataclass(frozen=True)
class _Reading:
    """Soft values in the order sent, if the receiver's rails were ``swapped`` or are not."""

    soft: np.ndarray
    symbols: Symbols
    offset: int  # soft values since the recording's start
    swapped: bool


class _Convolutional:
    def __init__(self, params: ViterbiParams, engines: Engines) -> None:
        if len(params.pattern) > MAX_PERIOD:
            raise InputError(f"receive takes puncturing patterns of at most {MAX_PERIOD} steps.")
        self._params, self._engines = params.replace(termination="continuous"), engines
        self.pattern, self.memory = params.pattern, params.convolutional.memory
        self.is_transparent = all(g.bit_count() % 2 for g in params.convolutional.generators)
        self._most_errors = errors_of_noise(len(self.pattern) / self.pattern.sum())

    def encoded(self, bits: np.ndarray) -> np.ndarray:
        return encode_rows(self._params, bits[None])[0]

    def decoded(self, rows: np.ndarray, steps: int) -> np.ndarray:
        values = soft_values(self._params, rows, self._engines.kind, 1.0)
        return decode_rows(self._params, values, steps, self._engines)

    def judged(self, row: np.ndarray, decoded: np.ndarray, part: slice) -> tuple[int | None, bool]:
        """The channel's errors in that ``part``, and whether they are fewer than in noise."""
        wrong = (row * (1.0 - 2.0 * self.encoded(decoded)))[part] <= 0
        return int(np.count_nonzero(wrong)), bool(wrong.mean() <= self._most_errors)


class _Uncoded:
    pattern, memory, is_transparent = np.ones((1, 1), bool), 0, True

    def encoded(self, bits: np.ndarray) -> np.ndarray:
        return bits

    def decoded(self, rows: np.ndarray, steps: int) -> np.ndarray:
        return (rows[:, :steps] < 0).astype(np.uint8)

    def judged(self, row: np.ndarray, decoded: np.ndarray, part: slice) -> tuple[int | None, bool]:
        return None, bool(openness(row[part]) > READABLE)


class FrameFinder:
    """With no ``params`` the bits are uncoded. With two ``rails`` they take turns on I and Q."""

    def __init__(
        self,
        params: ViterbiParams | None,
        engines: Engines,
        frame_bytes: int,
        *,
        differential: bool,
        marker: str = CCSDS_MARKER,
        randomizer: str = "short",
        rails: int = 1,
    ) -> None:
        self._code = code = _Convolutional(params, engines) if params else _Uncoded()
        self._marker, self._randomizer, self._rails = marker_bits(marker), randomizer, rails
        if len(self._marker) < _SHORTEST_MARKER:
            raise InputError(
                f"Noise would pass for the marker {marker} all the time. Give at least"
                f" {_SHORTEST_MARKER // 4} hexadecimal digits, with the end of any preamble."
            )
        self._differential, self._bits = differential, len(self._marker) + 8 * frame_bytes
        may_swap = rails == 1 and code.pattern.shape[1] == 2 and code.pattern.all()
        levels = np.bitwise_xor.accumulate(self._marker) if differential else self._marker
        leads = range(_GUARD_STEPS, _GUARD_STEPS + len(code.pattern))
        self._guesses = [
            self._guess(levels ^ level, lead, swapped=swapped)
            for swapped in [False, True][: 1 + may_swap]
            for level in range(1 + (differential and not code.is_transparent))
            for lead in leads
        ]
        self._steps = leads[-1] + self._bits + _GUARD_STEPS
        self.clear_markers = 0  # so far, whether or not a frame followed

    def _guess(self, marker: np.ndarray, lead: int, *, swapped: bool) -> _Guess:
        sent = self._code.encoded(np.pad(marker, (lead, 0)))
        start = sent_count(self._code.pattern, lead + self._code.memory)
        template = 1.0 - 2.0 * sent[start:]
        return _Guess(swapped, lead, _swapped(template) if swapped else template, start)

    def frames(self, runs: Iterable[Symbols]) -> Iterator[Frame]:
        """Those that can be believed with no check of their bytes."""
        covered = -1
        for frame in self.candidates(runs):
            # Inside a frame, what is merely like a marker is data.
            if frame.fits and (frame.is_exact or frame.first >= covered):
                covered = frame.last
                yield frame

    def candidates(self, runs: Iterable[Symbols]) -> Iterator[Frame]:
        """What follows each marker, in order. They may overlap."""
        pattern, rails = self._code.pattern, self._rails
        span = sent_count(pattern, self._steps)
        # Silence on both sides lets a frame start with the recording and end with it.
        quiet = rails * sent_count(pattern, _GUARD_STEPS + len(pattern))
        silence = Symbols(np.zeros(quiet), np.zeros(quiet), np.zeros(quiet))
        held, count, offset = [silence], quiet, -quiet
        for run in itertools.chain((_serial(run, rails) for run in runs), [silence]):
            held.append(run)
            count += len(run.values)
            if count < span + _SYMBOLS_AT_ONCE and run is not silence:
                continue
            symbols = joined(held)
            starts = max(count - span + 1, 0) // rails * rails
            readings = self._readings(symbols, offset) if starts else ()
            found = [frame for each in readings for frame in self._found(each, starts, span)]
            yield from sorted(found, key=lambda frame: frame.last)
            held, count, offset = [symbols.since(starts)], count - starts, offset + starts

    def _readings(self, symbols: Symbols, offset: int) -> Iterator[_Reading]:
        """Up to the sign, these undo QPSK's quarter turns and a mirrored spectrum."""
        yield _Reading(symbols.values, symbols, offset, swapped=False)
        if self._rails == 2:
            mirrored = symbols.values * np.resize([1, -1], len(symbols.values))
            yield _Reading(mirrored, symbols, offset, swapped=False)
            for soft in (symbols.values, mirrored):
                yield _Reading(_swapped(soft), symbols, offset, swapped=True)

    def _found(self, reading: _Reading, starts: int, span: int) -> Iterator[Frame]:
        """Each frame whose lead begins before ``starts``."""
        soft = levelled(reading.soft, _LEVEL_SYMBOLS)
        for guess in self._guesses:
            likeness = _correlation(soft[guess.template_at :], guess.template)[:starts]
            places = np.flatnonzero(np.abs(likeness) > _LEAST_CORRELATION)
            for n in range(0, len(places), LANES):
                some = places[n : n + LANES]
                # Each frame is levelled alone: where the symbols were cut must not change its bits.
                rows = np.array([levelled(reading.soft[at:][:span], _LEVEL_SYMBOLS) for at in some])
                rows *= np.sign(likeness[some, None])
                rows = _swapped(rows) if guess.swapped else rows
                decoded = self._code.decoded(rows, self._steps)
                for place, row, bits in zip(some, rows, decoded, strict=True):
                    height = abs(likeness[place]) * np.sqrt(len(guess.template))
                    if frame := self._behind_marker(reading, guess, int(place), height, row, bits):
                        self.clear_markers += frame.is_clear
                        yield frame

    def _behind_marker(
        self,
        reading: _Reading,
        guess: _Guess,
        place: int,
        height: float,
        row: np.ndarray,
        decoded: np.ndarray,
    ) -> Frame | None:
        bits = decoded ^ np.roll(decoded, 1) if self._differential else decoded
        marker, data, following = np.split(bits[guess.lead :], [len(self._marker), self._bits])
        wrong = np.count_nonzero(marker != self._marker)
        if wrong > default_tolerance(len(marker)):
            return None
        start, stop = (sent_count(self._code.pattern, guess.lead + n) for n in (0, self._bits))
        errors, fits = self._code.judged(row, decoded, slice(start, stop))
        return Frame(
            sample=max(round(reading.symbols.samples[place + start]), 0),
            data=np.packbits(randomized(data, self._randomizer)).tobytes(),
            channel_errors=errors,
            channel_bits=stop - start,
            carrier_hz=float(reading.symbols.carrier_hz[place + (start + stop) // 2]),
            swapped=guess.swapped or reading.swapped,
            first=reading.offset + place + start,
            last=reading.offset + place + stop - 1,
            is_exact=not wrong,
            is_clear=bool(not wrong and height > _CLEAR),
            fits=fits,
            next_marker=self._marker_sign(following),
        )

    def _marker_sign(self, bits: np.ndarray) -> int:
        expected = self._marker[:_FOLLOWING_BITS]
        wrong = np.mean(bits[: len(expected)] != expected)
        return int(wrong < _FOLLOWING_ERRORS) - int(wrong > 1 - _FOLLOWING_ERRORS)


def _serial(run: Symbols, rails: int) -> Symbols:
    """A real value for each bit that was sent."""
    values = np.column_stack([np.real(run.values), np.imag(run.values)][:rails]).reshape(-1)
    return Symbols(values, run.samples.repeat(rails), run.carrier_hz.repeat(rails))


def _swapped(values: np.ndarray) -> np.ndarray:
    return values[..., np.arange(values.shape[-1]) ^ 1]


def _correlation(soft: np.ndarray, template: np.ndarray) -> np.ndarray:
    """From -1 to 1, at each start."""
    energy = np.correlate(soft**2, np.ones(len(template)))
    return np.correlate(soft, template) / np.sqrt(np.maximum(energy, 1e-12) * len(template))
