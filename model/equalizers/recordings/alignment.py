"""The delay of a blind equalizer, from the channel between its decisions and its input."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .alphabet import Alphabet
from .fallback import correlation

CHANNEL_REACH = 8  # symbols
# Of the strongest path: a path that surely is one, and one that may be.
_CLEAR_PATH, _FAINT_PATH = 0.25, 0.06
_AS_STRONG = 0.9  # between such paths noise would choose, so the first is taken
_SIGNIFICANT = 4  # standard errors
_SAME_CHANNEL = 0.9  # the correlation of two power profiles
_STILL_THERE = 0.7  # of the output's correlation with the strongest path
_MOST_EXPECTED = 0.7  # of that correlation, since noise lowers it too
_NEARLY_OPEN = 1.5  # times the misfit of an open eye
_LEAST_NOISE = 1e-3  # of the power: so that a clean idle pattern does not seem to tell its delay


class Alignment:
    """Output ``n + delay`` is symbol n, whose strongest path arrives in sample ``n + main``.

    Symbol n is the one whose first clear path arrives in sample n. On a channel that leaves the eye
    open, or with ``on_strongest``, it is its strongest. Once that is settled it holds while the
    channel does, whatever the equalizer's delay.
    """

    def __init__(self, alphabet: Alphabet, nominal: int, reach: int, *, on_strongest: bool) -> None:
        self._alphabet, self._nominal, self._reach = alphabet, nominal, reach
        self._on_strongest = on_strongest
        self.delay, self.main = nominal, 0
        self._profile: np.ndarray | None = None  # the paths' powers, last first
        self._profile_delay = nominal
        self._likeness, self._has_opened = 1.0, False

    def begin_stretch(self) -> None:
        """What was seen with no open eye may have been noise."""
        if not self._has_opened:
            self._profile = None

    def follow(self, y: np.ndarray, samples: np.ndarray, *, was_open: bool) -> bool:
        """Whether ``y`` is aligned. Both run ``reach`` past the block that they are for."""
        count = len(y) - self._reach
        self._has_opened |= was_open
        if not (was_open and self._holds(y, samples, count)):
            self._find(y, samples, count)
        return self._holds(y, samples, count)

    def _likeness_now(self, y: np.ndarray, samples: np.ndarray, count: int) -> float:
        return abs(correlation(y[self.delay :][:count], samples[self.main :][:count]))

    def _holds(self, y: np.ndarray, samples: np.ndarray, count: int) -> bool:
        likeness = self._likeness_now(y, samples, count)
        return self._profile is not None and likeness > _STILL_THERE * self._likeness

    def _find(self, y: np.ndarray, samples: np.ndarray, count: int) -> None:
        paths = self._paths(y, samples[:count])
        if not paths.any():
            return
        powers = np.abs(paths) ** 2
        profile, strongest = powers / np.linalg.norm(powers), int(powers.argmax())
        if self._profile is not None:
            matches = np.correlate(profile, self._profile, "full")
            delay = self._profile_delay + int(matches.argmax()) - len(profile) + 1
            if matches.max() > _SAME_CHANNEL and 0 <= delay <= self._reach:
                self.delay = delay
                return
        # A closed eye shows the filter as much as the channel, so little is concluded from it.
        misfit = self._alphabet.misfit(y[max(strongest - CHANNEL_REACH, 0) :][:count])
        is_closed = misfit > _NEARLY_OPEN * self._alphabet.open_misfit
        if is_closed and self._profile is not None and profile.max() < _SAME_CHANNEL:
            return
        first = strongest if self._on_strongest or is_closed else self._first_path(paths)
        if first >= CHANNEL_REACH and first - strongest <= self._reach:
            self.delay, self.main = first - CHANNEL_REACH, first - strongest
            self._profile, self._profile_delay, self._has_opened = profile, self.delay, False
            self._likeness = min(float(np.sqrt(powers.max() / powers.sum())), _MOST_EXPECTED)

    def _first_path(self, paths: np.ndarray) -> int:
        """A faint one counts only if it is where the equalizer puts it."""
        strongest = int(np.abs(paths).argmax())
        paths = paths / paths[strongest]
        sizes, nominal = np.abs(paths), self._nominal + CHANNEL_REACH
        clear = int(np.flatnonzero(sizes >= _CLEAR_PATH)[-1])
        interference = np.sum(np.abs(self._alphabet.projected(paths)) ** 2) - 1
        if interference < self._alphabet.open_misfit:
            return int(np.flatnonzero(sizes >= _AS_STRONG)[-1])  # a slicer would read it there
        return nominal if nominal > clear and sizes[nominal] >= _FAINT_PATH else clear

    def _paths(self, y: np.ndarray, samples: np.ndarray) -> np.ndarray:
        """At the output's delays from ``-CHANNEL_REACH`` on; 0 where one is in doubt.

        By least squares: a correlation would take a pattern in the data for echoes.
        """
        size = CHANNEL_REACH + self._reach + 1
        samples = samples[CHANNEL_REACH:]
        if len(samples) < 2 * size or not y.any():
            return np.zeros(size)
        decided = sliding_window_view(self._alphabet.nearest(y), size)[: len(samples)].copy()
        inverse = np.linalg.inv(decided.conj().T @ decided + 1e-6 * np.eye(size))
        paths = inverse @ (samples @ decided.conj())
        noise = np.sum(np.abs(samples - decided @ paths) ** 2) / (len(samples) - size)
        noise += _LEAST_NOISE * np.mean(np.abs(samples) ** 2)
        errors = np.sqrt(noise * np.abs(inverse.diagonal()))
        if _SIGNIFICANT * errors.max() > np.abs(paths).max():
            return np.zeros(size)
        return paths * (np.abs(paths) > _SIGNIFICANT * errors)
