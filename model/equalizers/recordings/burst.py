"""Equalizing a recording from a training sequence that may be short and lie anywhere in it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from ...arithmetic.whole import ceil_div
from ...constellations.modulation import Modulation
from ...core import Engine
from ...errors import InputError, warn
from ..params.lms import WlLmsParams
from ..params.signals import as_rails
from ..steps.stability import safe_step_setting, stable_step
from ..steps.training import training_shifts
from .symbol_stream import SymbolStream

_PIECE = 1 << 17
_LONGEST_REPLAYED = 1 << 15
_UPDATES_PER_TAP = 1024
_MOST_REPLAYS = 100
_EXTRA_DELAYS = 8  # the main path may come some symbols after the first
_SILENT_BELOW = 0.1  # of the power during training


def check_training(symbols: np.ndarray, pam: Modulation, source: object) -> None:
    stray = np.flatnonzero(~np.isin(symbols, pam.levels))
    if len(stray):
        are_bits = np.isin(symbols, (0, 1)).all()
        raise InputError(
            f"Symbol {stray[0] + 1} of {source} is {symbols[stray[0]]:g}, and the levels are"
            f" {', '.join(map(str, pam.levels[::-1]))}."
            + (" Write bit 0 as 1 and bit 1 as -1." if are_bits else " Check `modulation`.")
        )


@dataclass
class TrainedBurst:
    """The engine learns its taps from zero, on the training replayed as often as it needs.

    It then works outward from the training in both directions, on its own decisions, so that it
    follows the channel and never adapts on the noise ahead of a burst.
    """

    stream: SymbolStream
    training: np.ndarray
    at: int
    params: WlLmsParams
    engine: Engine

    def __post_init__(self) -> None:
        end = self.at + len(self.training)
        if self.at < 0 or end > self.stream.length:
            raise InputError(
                f"The training would lie at symbols {self.at} to {end}, and"
                f" {self.stream.recording.path} has {self.stream.length}. The recording is cut"
                " off, or --training-at, --offset or --decimate is wrong."
            )
        self._replayed = self.training[:_LONGEST_REPLAYED]
        self._reach = self.params.taps // self.params.samples_per_symbol  # in symbols
        span = len(self._replayed) + self._reach // 2
        self.stream = self.stream.levelled(self.at, self.at + span, self.params.signal.pam.energy)
        self.delay = self._best_delay()

    def read(self, start: int, stop: int) -> np.ndarray:
        return self.stream.read(start, stop)

    def _window(self, delay: int) -> np.ndarray:
        """The samples from which the replayed symbols are estimated at ``delay``."""
        start = self.at + delay
        return self.stream.read(start - self._reach + 1, start + len(self._replayed))

    def _best_delay(self) -> int:
        """The one at which a least-squares fit best predicts each symbol left out of it."""
        taps, known = self.params.taps, self._replayed[:2048]
        errors = []
        for delay in range(self._reach + _EXTRA_DELAYS):
            rails = self._window(delay).ravel().view(np.float64)
            windows = np.lib.stride_tricks.sliding_window_view(rails, 2 * taps)
            x = windows[:: 2 * self.params.samples_per_symbol][: len(known)].copy()
            ridge = 1e-2 * self.params.signal.pam.energy * np.eye(2 * taps)
            projected = np.linalg.solve(x.T @ x + ridge, x.T)
            leverage = np.einsum("ij,ji->i", x, projected)
            errors.append(np.mean(((known - x @ (projected @ known)) / (1 - leverage)) ** 2))
        if len(known) < 4 * taps:
            warn(f"{len(known)} training symbols are few for {taps} taps. Try fewer taps.")
        elif min(errors) > 0.5 * np.mean(known**2):
            warn(
                "The training does not match the recording there. Check --training-at, --offset,"
                " --decimate and --derotate."
            )
        return int(np.argmin(errors))

    def train(self) -> np.ndarray:
        """Learn the taps. Gives the error at each training symbol, replay after replay."""
        p, window = self.params, self._window(self.delay)
        self.replays = min(ceil_div(_UPDATES_PER_TAP * p.taps, len(self._replayed)), _MOST_REPLAYS)
        samples = np.concatenate([window] * self.replays)
        symbol = np.tile(np.pad(self._replayed, (self._reach - 1, 0)), self.replays).astype(np.int8)
        if p.step > (limit := stable_step(samples, p.taps, p.update_delay)):
            warn(
                f"step={p.step:.3g} is past the stability bound, which is {limit:.3g} on this"
                f" recording. Try {safe_step_setting(limit)}."
            )
        shifts = training_shifts(p, samples, len(samples))
        y = self._filter(samples, train=1, symbol=symbol, step_shift=shifts)
        taps = self.engine.process({"read": 1, "tap": np.arange(p.taps)})
        self.taps = taps["tap_re"] + 1j * taps["tap_im"]
        return (symbol - y)[symbol != 0]

    def equalized(self) -> Iterator[tuple[int, np.ndarray]]:
        """After :meth:`train`: pieces of the soft symbols, each with the index of its first."""
        lead = self._reach - 1
        self._start(self.taps, self.stream.read(self.at + self.delay - lead, self.at + self.delay))
        for first in range(self.at, self.stream.length, _PIECE):
            last = min(first + _PIECE, self.stream.length)
            known = self.training[first - self.at : last - self.at]
            symbol = np.pad(known, (0, last - first - len(known))).astype(np.int8)
            yield (
                first,
                self._follow(self.stream.read(first + self.delay, last + self.delay), symbol),
            )
        # Reversed taps on reversed samples give the same symbols, last first.
        ahead = self.delay - lead
        self._start(
            self.taps[::-1], np.flip(self.stream.read(self.at + ahead, self.at + self.delay))
        )
        for last in range(self.at, 0, -_PIECE):
            first = max(last - _PIECE, 0)
            samples = np.flip(self.stream.read(first + ahead, last + ahead))
            yield first, self._follow(samples, np.zeros(last - first, np.int8))[::-1]

    def _start(self, taps: np.ndarray, lead_in: np.ndarray) -> None:
        self.engine.reset()
        loads = {
            "load": 1,
            "tap": np.arange(len(taps)),
            "tap_re": np.real(taps),
            "tap_im": np.imag(taps),
        }
        self.engine.process(loads)
        self._filter(lead_in, freeze=1)

    def _follow(self, samples: np.ndarray, symbol: np.ndarray) -> np.ndarray:
        p = self.params
        powers = np.abs(samples.reshape(-1, p.samples_per_symbol)) ** 2
        power = uniform_filter1d(powers.mean(axis=1), 32) / p.signal.pam.energy
        return self._filter(
            samples,
            train=symbol != 0,
            symbol=symbol,
            step_shift=p.step_shift_for(p.step),
            freeze=power < _SILENT_BELOW,
        )

    def _filter(self, samples: np.ndarray, **controls: np.ndarray | float) -> np.ndarray:
        return self.engine.process({**as_rails(samples), **controls})["y"]
