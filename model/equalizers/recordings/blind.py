"""Equalizing a recording with no training: stretch by stretch, each with a running start."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...arithmetic.whole import ceil_div
from ...errors import InputError
from ...ports import Beats, cut, join
from .alignment import CHANNEL_REACH, Alignment
from .equalizer import Equalizer
from .fallback import ErrorRatio, Fallback, blocks, without_clicks
from .stretches import Stretch, stretches_of
from .symbol_stream import Symbols

_PIECE = 1 << 14
_WARM_UP, _MOST_REPLAYS = 1 << 15, 100
_ALIGNED_ON = 2048  # symbols
_MOSTLY = 0.9


class BlindRecording:
    """The engine warms up on each stretch's start, so that the start is equalized too.

    Noise may ruin its taps, but the next burst then begins afresh.
    """

    def __init__(
        self, stream: Symbols, equalizer: Equalizer, source: object, *, on_strongest: bool
    ) -> None:
        nominal_delay, longest_delay = equalizer.blind_delays
        self._stream, self._equalizer, self._alphabet = stream, equalizer, equalizer.alphabet
        self._stretches = stretches_of(stream)
        if not self._stretches:
            raise InputError(f"{source} is silent, so no level can be set.")
        self._reach = longest_delay + CHANNEL_REACH
        self._alignment = Alignment(
            self._alphabet, nominal_delay, self._reach, on_strongest=on_strongest
        )
        self._fallback, self._was_open = Fallback(self._alphabet), False
        self.locked_symbols = 0
        self.overall, self.in_lock, self.input_in_lock = ErrorRatio(), ErrorRatio(), ErrorRatio()
        # What is reported of the warm-up is that of the stretch with the most symbols in lock.
        self.replays, self.delay, self.errors = 0, nominal_delay, np.zeros(0)
        self._best = self._stretches[0]

    @property
    def input_symbols(self) -> int:
        return self._fallback.input_symbols

    @property
    def late_offset(self) -> float | None:
        """The carrier's offset, in radians a symbol, that was still in the stream."""
        return self._equalizer.tracked_offset

    @property
    def interesting_from(self) -> int:
        return self._best.steady.start

    def before(self, count: int) -> np.ndarray:
        """Samples from ``interesting_from`` on, as the equalizer gets them."""
        steady = self._best.steady
        return self._read(self._best, steady.start, steady.start + min(count, len(steady)))

    def equalized(self) -> Iterator[tuple[int, np.ndarray]]:
        """Pieces of the soft symbols, each with the index of its first."""
        replays, errors, best_merit = 0, np.zeros(0), (-1, 0.0)
        self._equalizer.restart(self._opening(self._stretches[0]))
        has_taps = False
        for stretch in self._stretches:
            if stretch.steady and has_taps and self._is_opened(stretch):
                self._replay(self._opening(stretch), 1)
            elif not stretch.steady or (has_taps and stretch.is_weak):
                yield from self._through(replace(stretch, steady=range(0)))
                continue
            else:
                replays, errors = self._warm_up(stretch)
            before = self.locked_symbols
            yield from self._through(stretch)
            has_taps = self.locked_symbols > before
            if (merit := (self.locked_symbols - before, -stretch.disorder)) > best_merit:
                self._best, best_merit = stretch, merit
                self.replays, self.errors, self.delay = replays, errors, self._alignment.delay

    def _read(self, stretch: Stretch, start: int, stop: int) -> np.ndarray:
        gain = stretch.gain_for(self._alphabet.energy)
        return without_clicks(gain * self._stream.read(start, stop), self._alphabet)

    def _opening(self, stretch: Stretch) -> np.ndarray:
        steady = stretch.steady or range(stretch.start, stretch.stop)
        return self._read(stretch, steady.start, min(steady.start + _PIECE, steady.stop))

    def _is_opened(self, stretch: Stretch) -> bool:
        """Whether the taps of the last burst will do for this one too."""
        y = self._equalizer.filter(self._opening(stretch), freeze=1)["y"]
        misfits = [self._alphabet.misfit(y[block]) for block in blocks(len(y))]
        return bool(np.mean(np.array(misfits) < self._alphabet.open_misfit) >= _MOSTLY)

    def _warm_up(self, stretch: Stretch) -> tuple[int, np.ndarray]:
        """Gives the replays, and the decision error at each of their symbols."""
        samples = self._opening(stretch)
        self._equalizer.restart(samples)
        replays = min(ceil_div(_WARM_UP, len(samples)), _MOST_REPLAYS)
        y = self._replay(samples, replays)
        return replays, self._alphabet.nearest(y) - y

    def _replay(self, samples: np.ndarray, times: int) -> np.ndarray:
        """The last pass also gives the alignment, which a burst's first few symbols could not."""
        repeated = np.tile(samples, times)
        y = self._equalizer.filter(repeated, freeze=repeated == 0)["y"]
        self._alignment.begin_stretch()
        last, samples = y[-len(samples) :][:_ALIGNED_ON], samples[:_ALIGNED_ON]
        self._was_open = (
            len(last) > 2 * self._reach
            and self._alignment.follow(last, samples, was_open=False)
            and self._alphabet.misfit(last[self._reach :]) < self._alphabet.open_misfit
        )
        return y

    def _through(self, stretch: Stretch) -> Iterator[tuple[int, np.ndarray]]:
        reach, start = self._reach, stretch.start
        lead = self._read(stretch, start - reach, start + reach)
        out = self._filter(stretch, lead, start - reach)
        pieces = max((stretch.stop - start) // _PIECE, 1)
        for n in range(pieces):
            first = start + n * _PIECE
            count = _PIECE if n < pieces - 1 else stretch.stop - first
            samples = self._read(stretch, first, first + count + reach)
            out = join([cut(out, -reach), self._filter(stretch, samples[reach:], first + reach)])
            ahead = [(block.start, block.stop + reach) for block in blocks(count)]
            soft = [self._chosen(cut(out, a, b), samples[a:b]) for a, b in ahead]
            yield first, np.concatenate(soft)

    def _filter(self, stretch: Stretch, samples: np.ndarray, first: int) -> Beats:
        """The engine rests in gaps, in silence and at a burst's edges, and so keeps its taps."""
        places, steady = first + np.arange(len(samples)), stretch.steady
        rests = (places < steady.start) | (places >= steady.stop) | (samples == 0)
        out = self._equalizer.filter(samples, freeze=rests)
        return {"y": out["y"], "locked": out["locked"], "rests": rests}

    def _chosen(self, out: Beats, samples: np.ndarray) -> np.ndarray:
        """A block's soft symbols, from outputs and samples that run ``reach`` past it."""
        alignment, count = self._alignment, len(samples) - self._reach
        is_aligned = alignment.follow(out["y"], samples, was_open=self._was_open)
        equalized = out["y"][alignment.delay :][:count] if is_aligned else None
        # Where a burst begins or ends, the noise beside it says nothing against the equalizer.
        self._fallback.trusted = self._was_open and bool(out["rests"].any())
        choice = self._fallback.choose(equalized, samples[alignment.main :][:count])
        is_open = choice.equalizer_misfit < self._alphabet.open_misfit
        self._was_open = is_open or self._fallback.trusted
        self.overall.add(choice.soft, self._alphabet)
        # The engine's flag is believed only where its output bears it out. It is slow to rise
        # again after a loss, so a wide-open eye needs no flag.
        if is_open:
            is_wide_open = choice.equalizer_misfit < self._alphabet.wide_open_misfit
            locked = ((out["locked"] != 0) | is_wide_open)[:count] & ~out["rests"][:count]
            self.locked_symbols += int(np.count_nonzero(locked))
            self.in_lock.add(choice.soft[locked], self._alphabet)
            self.input_in_lock.add(choice.plain[locked], self._alphabet)
        return choice.soft
