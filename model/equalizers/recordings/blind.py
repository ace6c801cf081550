"""Equalizing a recording with no training: its level, a running start, and the alignment."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.ndimage import binary_dilation, median_filter

from ...arithmetic.whole import ceil_div
from ...core import Engines
from ...errors import InputError
from ...ports import Beats, cut, join
from ..links.blind import BlindLink, FepllLink
from ..params.signals import as_rails
from .symbol_stream import SymbolStream

_BLOCK = 256  # symbols whose level is measured together
_NEW_LEVEL = math.log(1.8)  # 5 dB; the filter itself follows smaller changes
_LONGEST_GAP = 32  # blocks; a longer weak stretch is taken for a signal
_PIECE, _LEVELS_AT_ONCE = 1 << 14, 1 << 18
_WARM_UP, _MOST_REPLAYS = 1 << 15, 100
_CHANNEL_REACH = 8
# Of the strongest path: a path that surely is one, and one that may be.
_CLEAR_PATH, _FAINT_PATH = 0.25, 0.06


def _gaps(levels: np.ndarray) -> np.ndarray:
    """The blocks between bursts, and those in which such a gap begins or ends."""
    around = median_filter(np.nan_to_num(levels, nan=-1e4), 2 * _LONGEST_GAP + 1, mode="mirror")
    return binary_dilation(levels < around - _NEW_LEVEL)


def _gains(levels: np.ndarray, power: float) -> np.ndarray:
    """For each block, the gain that gives its stretch of the recording ``power``; 0 in silence.

    The gain is constant along a stretch, since one that follows the symbols would add noise.
    """
    heard = np.flatnonzero(np.isfinite(levels))
    gains, start, total = np.zeros(len(levels)), 0, 0.0
    for n, level in enumerate(map(float, np.append(levels[heard], math.inf))):
        if n > start and abs(level - total / (n - start)) > _NEW_LEVEL:
            gains[heard[start:n]] = math.sqrt(power) * math.exp(-total / (n - start))
            start, total = n, 0.0
        total += level
    return gains


def _log_levels(stream: SymbolStream, first: int) -> np.ndarray:
    """The logarithm of each block's RMS. Exact zeros are gaps, and do not count."""
    count = min(_LEVELS_AT_ONCE, stream.length - first)
    blocks = np.abs(stream.read(first, first + count + -count % _BLOCK)).reshape(-1, _BLOCK)
    peaks = blocks.max(axis=1, keepdims=True)
    with np.errstate(invalid="ignore", divide="ignore"):
        shares = ((blocks / peaks) ** 2).sum(axis=1) / np.count_nonzero(blocks, axis=1)
        return np.log(peaks[:, 0]) + np.log(shares) / 2


class BlindRecording:
    """The engine first warms up on the recording's start, so that the start is equalized too."""

    def __init__(self, stream: SymbolStream, link: BlindLink | FepllLink, engines: Engines) -> None:
        self.stream, self._link = stream, link
        firsts = range(0, stream.length, _LEVELS_AT_ONCE)
        levels = np.concatenate([_log_levels(stream, first) for first in firsts])
        if not np.isfinite(levels).any():
            raise InputError(f"{stream.recording.path} is silent, so no level can be set.")
        self._gains, self._gaps = _gains(levels, link.signal.pam.energy), _gaps(levels)
        self._start = self.read(0, min(_PIECE, stream.length))
        self._engine = link.equalizer(engines, self._start)
        self._reach = link.longest_delay + _CHANNEL_REACH
        self.delay = link.nominal_delay
        self.locked_symbols = 0
        self._powers = np.zeros(2)  # of the decisions, and of the distance to them

    @property
    def mer_db(self) -> float:
        """The modulation error ratio of all that has been equalized."""
        return 10 * math.log10(self._powers[0] / max(self._powers[1], 1e-30))

    def read(self, start: int, stop: int) -> np.ndarray:
        """Levelled, and clipped as by the core's input, so that a click upsets no engine."""
        gains = self._gains.take(np.arange(start, stop) // _BLOCK, mode="clip")
        rails, word = (self.stream.read(start, stop) * gains).view(np.float64), self._link.sample
        return np.clip(rails, *word.to_real([word.low, word.high])).view(np.complex128)

    def train(self) -> np.ndarray:
        """Warm up. Gives the decision error at each symbol, replay after replay."""
        self.replays = min(ceil_div(_WARM_UP, len(self._start)), _MOST_REPLAYS)
        y = join(self._filter(self._start, 0) for _ in range(self.replays))["y"]
        return self._link.signal.pam.slice(y) - y

    def equalized(self) -> Iterator[tuple[int, np.ndarray]]:
        """Pieces of the soft symbols, each with the index of its first."""
        reach, pam, aligned = self._reach, self._link.signal.pam, False
        out = self._filter(self.read(0, reach), 0)
        for first in range(0, self.stream.length, _PIECE):
            count = min(_PIECE, self.stream.length - first)
            samples = self.read(first, first + count + reach)
            out = join([cut(out, -reach), self._filter(samples[reach:], first + reach)])
            locked = out["locked"][:count] != 0
            # The delay can change only while the lock is lost; otherwise leave it be.
            if locked.mean() > 0.25 and not (aligned and locked.all()):
                self.delay, aligned = self._delay_in(out["y"], samples[:count] * locked), True
            aligned &= bool(locked[-1])
            soft = out["y"][self.delay :][:count]
            levels = pam.slice(soft)
            self.locked_symbols += int(np.sum(locked & ~out["resting"][:count]))
            self._powers += levels @ levels, (soft - levels) @ (soft - levels)
            yield first, soft

    def _delay_in(self, y: np.ndarray, samples: np.ndarray) -> int:
        """The one that puts a symbol where its first path arrives.

        The output's correlation with the input is the channel, its first path at the longest lag.
        """
        paths = np.abs(np.correlate(y, samples))
        clear = int(np.flatnonzero(paths >= _CLEAR_PATH * paths.max())[-1])
        plausible = self.delay > clear and paths[self.delay] >= _FAINT_PATH * paths.max()
        return self.delay if plausible else clear

    def _filter(self, samples: np.ndarray, first: int) -> Beats:
        """The engine rests in gaps and in silence, and so meets the next burst with its taps."""
        blocks = (first + np.arange(len(samples))) // _BLOCK
        rests = self._gaps.take(blocks, mode="clip") | (samples == 0)
        out = self._engine.process(as_rails(samples) | {"freeze": rests})
        return out | {"resting": rests}
