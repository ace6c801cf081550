"""Equalizing a recording from a training sequence that may be short and lie anywhere in it."""

from collections.abc import Iterator

import numpy as np
from scipy.ndimage import label, uniform_filter1d

from ...arithmetic.whole import ceil_div
from ...errors import InputError, warn
from ..steps.stability import safe_step_setting, stable_step
from .equalizer import Equalizer
from .fallback import Fallback, audible, blocks, without_clicks
from .symbol_stream import Adjusted, Reversed, Symbols, levelled
from .training_fit import PATH_REACH, Channel, Lesson, best_filter, fit_channel, locate

_PIECE = 1 << 17
_LONGEST_REPLAYED = 1 << 15
_LONGEST_SOUGHT = 512
_UPDATES_PER_TAP = 1024
_MOST_REPLAYS = 100
_AMPLE_PER_TAP = 64  # training symbols, with which fitting their noise costs under 0.15 dB
_DECIDED = 256  # symbols on each side of a short training that help to estimate the channel
_DECISION_ROUNDS = 3
_BURST_ABOVE = 0.3  # of the power during training
_SAME_BURST = 2.0  # times the noise during training
_MATCHES_FROM = 5.0  # nats of evidence
_SURELY = 3  # standard errors of an MSE
_CLEARLY_BETTER = 0.8  # as a ratio of two MSEs


class TrainedBurst:
    """The engine learns its taps from zero, and then works on from the training by its decisions.

    What lies ahead of the training is equalized in the same way, but backward in time. So the
    engine follows the channel, and never adapts on the noise ahead of a burst.

    The training is sought up to ``doubt`` symbols from ``at``. Unless the ``carrier_is_removed``,
    its offset is measured on the training.
    """

    def __init__(
        self,
        stream: Symbols,
        equalizer: Equalizer,
        source: object,
        *,
        training: np.ndarray,
        at: int,
        doubt: int,
        carrier_is_removed: bool,
    ) -> None:
        if at < 0 or at + len(training) > stream.length + min(doubt, len(training) // 2):
            raise InputError(
                f"The training would lie at symbols {at} to {at + len(training)}, and {source} has"
                f" {stream.length}. The recording is cut off, or --training-at, --offset,"
                " --decimate or --baud is wrong."
            )
        link, training = equalizer.link, training[: stream.length - at]
        self._link, self._equalizer, self._alphabet = link, equalizer, equalizer.alphabet
        self.training, self._at = training, at
        self._span = link.taps // stream.samples_per_symbol  # in symbols
        self._feedback = link.all_taps - link.taps
        self._replayed = training[:_LONGEST_REPLAYED]
        self.stream = self._on_strongest_path(stream, source, doubt, carrier_is_removed)
        self.channel_length: int | None = None  # if the engine learns from an estimated channel
        self._lesson, self._main_gain, self._trusted = self._best_lesson()
        self.input_symbols = 0

    @property
    def interesting_from(self) -> int:
        return max(self._at - 2000, 0)

    def before(self, count: int) -> np.ndarray:
        """Samples from ``interesting_from`` on, as the equalizer gets them."""
        first = self.interesting_from
        return _rows(self.stream, first, min(first + count, self.stream.length))[:, 0]

    def _on_strongest_path(
        self, stream: Symbols, source: object, doubt: int, carrier_is_removed: bool
    ) -> Adjusted:
        """Levelled, and moved so that each symbol's strongest path arrives in its own row."""
        at, sought, energy = self._at, self.training[:_LONGEST_SOUGHT], self._alphabet.energy
        early, late = doubt + 2, doubt + self._span + PATH_REACH
        near = levelled(stream, at - early, at + len(sought) + late, energy, source)
        samples = _rows(near, at - early, at + len(sought) + late)[:, 0]
        # A carrier that was found blind may still be off by a turn that the symbols do not show.
        offsets = np.angle(self._alphabet.turns + 0j) if carrier_is_removed else None
        place, offset = locate(
            samples, sought, early, offsets if np.imag(samples).any() else np.zeros(1)
        )
        moved = Adjusted(stream, shift=place - early, carrier_offset=offset)
        return levelled(moved, at, at + len(self._replayed), energy, source)

    def _best_lesson(self) -> tuple[Lesson, complex, bool]:
        """What the engine is to learn from, the plain input's gain, and whether that is far worse.

        A filter fitted to a short training fits its noise too. Then the channel is estimated
        instead, and the engine learns from symbols sent through the estimate.
        """
        margin, count = _DECIDED + self._span, len(self._replayed)
        samples = _rows(self.stream, self._at - margin, self._at + count + margin)
        lesson, known = (
            Lesson(samples, np.pad(self._replayed, margin)),
            range(margin, margin + count),
        )
        channel = fit_channel(samples, lesson.symbols, np.zeros(len(samples)), known)
        mse = best_filter(lesson, self._span, self._feedback).mse
        if channel.evidence < _MATCHES_FROM:
            warn(
                "The training does not match the recording there, or is too short to tell. Check"
                " --training-at, --offset, --decimate, --baud and --derotate."
            )
        if count < _AMPLE_PER_TAP * self._link.taps:
            if channel.evidence >= _MATCHES_FROM:
                channel = self._with_decisions(channel, lesson, known)
            sent = channel.lesson(self._alphabet, 2 * _UPDATES_PER_TAP * self._link.all_taps)
            expected = best_filter(sent, self._span, self._feedback).mse
            # Interference is no white noise, and only a filter fitted to it can cancel it.
            spare = count - 2 * self._link.all_taps
            if spare < 4 or mse * np.exp(_SURELY * np.sqrt(2 / spare)) > expected:
                lesson, mse, self.channel_length = sent, expected, channel.length
        main, powers = channel.paths[PATH_REACH, 0], np.abs(channel.paths[:, 0]) ** 2
        return lesson, main.conjugate(), mse < _CLEARLY_BETTER * self._plain_mse(channel, powers)

    def _plain_mse(self, channel: Channel, powers: np.ndarray) -> float:
        alphabet, paths = self._alphabet, channel.paths[:, 0]
        paths = alphabet.projected(paths * np.exp(-1j * np.angle(paths[PATH_REACH])))
        noise = channel.noise / (
            2 if np.imag(channel.paths).any() and not alphabet.is_complex else 1
        )
        total = alphabet.energy * np.sum(np.abs(paths) ** 2) + noise
        return alphabet.energy * (1 - alphabet.energy * powers[PATH_REACH] / total)

    def _with_decisions(self, channel: Channel, lesson: Lesson, known: range) -> Channel:
        """Estimated again over the whole burst, by expectation and maximisation."""
        alphabet, is_known = self._alphabet, lesson.symbols != 0
        most_left = _SAME_BURST * channel.noise
        for _ in range(_DECISION_ROUNDS):
            linear = best_filter(channel.lesson(alphabet, 1024), self._span)
            mean, variance = alphabet.expected(linear.apply(lesson.samples), linear.mse)
            mean, variance = np.where(is_known, lesson.symbols, mean), variance * ~is_known
            left = lesson.samples - channel.received(mean)
            rows = _burst_round(known, lesson.samples, left, alphabet.energy, most_left)
            channel = fit_channel(lesson.samples, mean, variance, rows)
        return channel

    def equalized(self) -> Iterator[tuple[int, np.ndarray]]:
        """Pieces of the soft symbols, each with the index of its first."""
        length, count = self.stream.length, len(self.training)
        delay, self.replays, self.errors = self._learn(self._lesson, may_warn=True)
        self.delay, self.taps = self.stream.shift + delay, self._equalizer.taps()
        self._error_energy = 0.0
        for first, soft in self._onward(self.stream, self.training, self._at, delay, self._at):
            known = self.training[first - self._at :][: len(soft)]
            self._error_energy += float(np.sum(np.abs(soft[: len(known)] - known) ** 2))
            yield first, soft
        # What was still in the stream of the carrier's offset, in radians a symbol.
        self.late_offset = (
            self.stream.carrier_offset + (self._equalizer.tracked_offset or 0) or None
        )
        if self._at:
            delay = self._learn(self._lesson.reversed(), may_warn=False)[0]
            lead = self.training[: min(count, _LONGEST_SOUGHT)][::-1]
            start = length - self._at
            for first, soft in self._onward(
                Reversed(self.stream), lead, start - len(lead), delay, start
            ):
                yield length - first - len(soft), soft[::-1]

    @property
    def training_mse(self) -> float:
        """Of the output, over the symbols' power."""
        return self._error_energy / len(self.training) / self._alphabet.energy

    def _learn(self, lesson: Lesson, *, may_warn: bool) -> tuple[int, int, np.ndarray]:
        """Gives the delay, the passes over the training, and the error at each of their symbols."""
        p, is_estimated = self._link, self.channel_length is not None
        delay, rows = best_filter(lesson, self._span, self._feedback).delay, lesson.symbols != 0
        lead, (first, last) = self._span - 1, np.flatnonzero(rows)[[0, -1]]
        margin = lead + abs(delay)
        padded = np.pad(lesson.samples, ((margin, margin), (0, 0)))
        window = padded[margin + first + delay - lead : margin + last + delay + 1]
        replays = min(ceil_div(_UPDATES_PER_TAP * p.all_taps, last + 1 - first), _MOST_REPLAYS)
        samples = _as_beats(np.concatenate([window] * replays))
        known = np.tile(np.pad(lesson.symbols[first : last + 1], (lead, 0)), replays)
        limit = stable_step(samples, p.taps, p.update_delay, p.feedback_powers)
        if may_warn and p.step > limit:
            warn(
                f"step={p.step:.3g} is past the stability bound, which is {limit:.3g} on this"
                f" recording. Try {safe_step_setting(limit)}."
            )
        y = self._equalizer.train(samples, known, settle=is_estimated)
        return delay, 0 if is_estimated else int(replays), (known - y)[known != 0]

    def _onward(
        self, stream: Symbols, training: np.ndarray, at: int, delay: int, kept_from: int
    ) -> Iterator[tuple[int, np.ndarray]]:
        """From ``at`` on. Only what lies from ``kept_from`` on is given."""
        p, equalizer = self._link, self._equalizer
        fallback = Fallback(self._alphabet, self._main_gain, trusted=self._trusted)
        # Reversed, the sample on the symbol's instant is the last of its row.
        column = -1 if isinstance(stream, Reversed) else 0
        equalizer.filter(stream.read(at + delay - self._span - p.all_taps, at + delay), freeze=1)
        for first in range(at, stream.length, _PIECE):
            last = min(first + _PIECE, stream.length)
            samples, known = (
                stream.read(first + delay, last + delay),
                training[first - at : last - at],
            )
            y = equalizer.filter(
                samples,
                np.pad(known, (0, last - first - len(known))),
                freeze=~audible(samples, self._alphabet),
            )["y"]
            start = min(max(first, kept_from), last)
            y = y[start - first :]
            plain = without_clicks(_rows(stream, start, last)[:, column], self._alphabet)
            if len(y):
                before, parts = (
                    fallback.input_symbols,
                    blocks(len(y), short_first=start == kept_from),
                )
                soft = [fallback.choose(y[block], plain[block]).soft for block in parts]
                self.input_symbols += fallback.input_symbols - before
                yield start, np.concatenate(soft)


def _rows(stream: Symbols, start: int, stop: int) -> np.ndarray:
    return stream.read(start, stop).reshape(-1, stream.samples_per_symbol)


def _as_beats(rows: np.ndarray) -> np.ndarray:
    return rows if rows.shape[1] > 1 else rows[:, 0]


def _burst_round(
    known: range, samples: np.ndarray, left: np.ndarray, energy: float, most_left: float
) -> range:
    """The rows on each side of ``known`` that are well within the same burst.

    It ends where the power falls, or where the channel leaves more of it unexplained.
    """

    def power(values: np.ndarray, length: int) -> np.ndarray:
        return uniform_filter1d(np.mean(np.abs(values) ** 2, axis=1), length, mode="constant")

    alike = (power(samples, 16) > _BURST_ABOVE * energy) & (power(left, 32) < most_left)
    alike[known.start : known.stop] = True
    bursts = np.asarray(label(alike)[0])  # pyright: ignore[reportIndexIssue]
    first, last = np.flatnonzero(bursts == bursts[known.start])[[0, -1]]
    return range(min(first + PATH_REACH, known.start), max(last - PATH_REACH, known.stop))
