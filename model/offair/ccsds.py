"""Finding and decoding CCSDS frames (CCSDS 131.0-B) in a run of soft symbols.

The encoded marker is sought among the symbols themselves, in each output order. Where it lies gives
the pairing and its sign the polarity, afresh for every frame, so a slip costs only the frame it is
in. A find counts once the decoder returns the marker, and bits that fit better than to noise.
"""

import functools
import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from ..codes.codec import errors_of_noise
from ..codes.puncturing import sent_count
from ..core import Engines
from ..viterbi.batch import LANES
from ..viterbi.frames import decode_rows, encode_rows, soft_values
from ..viterbi.params import ViterbiParams
from .filters import levelled
from .front_end import Symbols, joined

MARKER = np.unpackbits(np.frombuffer(bytes.fromhex("1ACFFC1D"), np.uint8))
MAX_FRAME_BYTES = 8192
MAX_PERIOD = 16  # steps of a puncturing pattern: the marker may start at any of them
_MARKER_ERRORS = 3
_LEAST_CORRELATION = 0.55  # a marker at Eb/N0 = 2 dB gives 0.78
_GUARD_STEPS = 48  # decoded before the marker and after the frame
_LEVEL_SYMBOLS = 512
_SYMBOLS_AT_ONCE = 1 << 16


@functools.cache
def _randomizer_period() -> np.ndarray:
    bits = [1] * 8
    while len(bits) < 255:
        bits.append(bits[-1] ^ bits[-3] ^ bits[-5] ^ bits[-8])
    return np.array(bits, np.uint8)


def randomized(bits: np.ndarray) -> np.ndarray:
    """``bits`` plus the sequence of x^8 + x^7 + x^5 + x^3 + 1. Doing it twice undoes it."""
    return bits ^ np.resize(_randomizer_period(), len(bits))


@dataclass(frozen=True)
class Frame:
    sample: int
    data: bytes
    channel_errors: int
    channel_bits: int
    carrier_hz: float
    swapped: bool


@dataclass(frozen=True, eq=False)
class _Guess:
    """One way in which a marker may have been sent. ``lead`` steps come before it."""

    swapped: bool
    lead: int
    template: np.ndarray  # the marker's symbols that depend on nothing before it
    template_at: int  # symbols from the start of the lead


class FrameFinder:
    def __init__(
        self, params: ViterbiParams, engines: Engines, frame_bytes: int, *, differential: bool
    ) -> None:
        self.params, self._engines = params.replace(termination="continuous"), engines
        self._differential, self._bits = differential, len(MARKER) + 8 * frame_bytes
        pattern = params.pattern
        may_swap = pattern.shape[1] == 2 and pattern.all()
        marker = np.bitwise_xor.accumulate(MARKER) if differential else MARKER
        leads = range(_GUARD_STEPS, _GUARD_STEPS + len(pattern))
        transparent = all(g.bit_count() % 2 for g in params.convolutional.generators)
        self._guesses = [
            self._guess(marker ^ level, lead, swapped=swapped)
            for swapped in [False, True][: 1 + may_swap]
            for level in range(1 + (differential and not transparent))
            for lead in leads
        ]
        self._steps = leads[-1] + self._bits + _GUARD_STEPS
        self._most_errors = errors_of_noise(len(pattern) / pattern.sum())

    def _guess(self, marker: np.ndarray, lead: int, *, swapped: bool) -> _Guess:
        sent = encode_rows(self.params, np.pad(marker, (lead, 0))[None])[0]
        start = sent_count(self.params.pattern, lead + self.params.convolutional.memory)
        template = 1.0 - 2.0 * sent[start:]
        return _Guess(swapped, lead, _swapped(template) if swapped else template, start)

    def frames(self, runs: Iterable[Symbols]) -> Iterator[Frame]:
        span = sent_count(self.params.pattern, self._steps)
        # Silence on both sides lets a frame start with the recording and end with it.
        quiet = sent_count(self.params.pattern, _GUARD_STEPS + len(self.params.pattern))
        silence = Symbols(np.zeros(quiet), np.zeros(quiet), np.zeros(quiet))
        held, count, covered = [silence], quiet, -1.0
        for run in itertools.chain(runs, [silence]):
            held.append(run)
            count += len(run.values)
            if count < span + _SYMBOLS_AT_ONCE and run is not silence:
                continue
            symbols = joined(held)
            starts = max(count - span + 1, 0)
            for frame, end, exact in sorted(self._found(symbols, starts, span), key=lambda f: f[1]):
                # Inside a frame, what is merely like a marker is data.
                if exact or frame.sample >= covered:
                    covered = end
                    yield frame
            rest = (symbols.values[starts:], symbols.samples[starts:], symbols.carrier_hz[starts:])
            held, count = [Symbols(*rest)], count - starts

    def _found(
        self, symbols: Symbols, starts: int, span: int
    ) -> Iterator[tuple[Frame, float, bool]]:
        """Each frame whose lead begins before ``starts``, its end, and if its marker is exact."""
        if not starts:
            return
        real = np.real(symbols.values)
        soft = levelled(real, _LEVEL_SYMBOLS)
        for guess in self._guesses:
            likeness = _correlation(soft[guess.template_at :], guess.template)[:starts]
            places = np.flatnonzero(np.abs(likeness) > _LEAST_CORRELATION)
            for n in range(0, len(places), LANES):
                some = places[n : n + LANES]
                # Each frame is levelled alone: where the symbols were cut must not change its bits.
                rows = np.array([levelled(real[at : at + span], _LEVEL_SYMBOLS) for at in some])
                rows *= np.sign(likeness[some, None])
                rows = _swapped(rows) if guess.swapped else rows
                values = soft_values(self.params, rows, self._engines.kind, 1.0)
                decoded = decode_rows(self.params, values, self._steps, self._engines)
                for place, row, bits in zip(some, rows, decoded, strict=True):
                    yield from self._checked(symbols, guess, place, row, bits)

    def _checked(
        self, symbols: Symbols, guess: _Guess, place: int, row: np.ndarray, decoded: np.ndarray
    ) -> Iterator[tuple[Frame, float, bool]]:
        bits = decoded ^ np.roll(decoded, 1) if self._differential else decoded
        marker, data = np.split(bits[guess.lead :][: self._bits], [len(MARKER)])
        wrong = np.count_nonzero(marker != MARKER)
        if wrong > _MARKER_ERRORS:
            return
        start, stop = (sent_count(self.params.pattern, guess.lead + n) for n in (0, self._bits))
        sent = 1.0 - 2.0 * encode_rows(self.params, decoded[None])[0]
        errors = np.count_nonzero((row * sent)[start:stop] <= 0)
        if errors <= self._most_errors * (stop - start):
            frame = Frame(
                sample=max(round(symbols.samples[place + start]), 0),
                data=np.packbits(randomized(data)).tobytes(),
                channel_errors=int(errors),
                channel_bits=stop - start,
                carrier_hz=float(symbols.carrier_hz[place + (start + stop) // 2]),
                swapped=guess.swapped,
            )
            yield frame, symbols.samples[place + stop - 1], not wrong


def _swapped(values: np.ndarray) -> np.ndarray:
    return values[..., np.arange(values.shape[-1]) ^ 1]


def _correlation(soft: np.ndarray, template: np.ndarray) -> np.ndarray:
    """From -1 to 1, at each start."""
    energy = np.correlate(soft**2, np.ones(len(template)))
    return np.correlate(soft, template) / np.sqrt(np.maximum(energy, 1e-12) * len(template))
