"""A recording as the equalizer sees it: one or two complex samples a symbol, at a set level."""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from ...arithmetic.whole import ceil_div
from ...errors import InputError
from ...files.recordings import Recording
from ..params.signals import derotate

_MOST_SAMPLES_AT_ONCE = 1 << 20


class Symbols(Protocol):
    @property
    def length(self) -> int: ...

    @property
    def samples_per_symbol(self) -> int: ...

    def read(self, start: int, stop: int) -> np.ndarray:
        """Symbols ``start`` to ``stop``, zero outside the recording. Two samples make a row."""
        ...


@dataclass(frozen=True)
class SymbolStream:
    """Sample n is sample ``offset + n * decimate`` of the recording.

    With two samples a symbol it is a row, which also holds the sample half a symbol later.
    """

    recording: Recording
    offset: int = 0
    decimate: int = 1
    derotated: bool = False
    samples_per_symbol: int = 1

    def __post_init__(self) -> None:
        if self.decimate < 1:
            raise InputError(f"decimate must be 1 or more, not {self.decimate}.")
        if self.decimate % self.samples_per_symbol:
            raise InputError(
                f"With samples_per_symbol=2, --decimate must be even, not {self.decimate}: it is"
                " the recording's samples a symbol."
            )
        if not 0 <= self.offset < self.recording.length:
            raise InputError(
                f"offset must be 0 to {self.recording.length - 1} for {self.recording.path},"
                f" not {self.offset}."
            )

    @property
    def length(self) -> int:
        return ceil_div(self.recording.length - self.offset, self.decimate)

    def read(self, start: int, stop: int) -> np.ndarray:
        count, spacing = self.samples_per_symbol, self.decimate // self.samples_per_symbol
        samples = self._every(spacing, count * start, count * stop).reshape(-1, count)
        if self.derotated:
            samples = derotate(samples, start)
        return samples if count > 1 else samples[:, 0]

    def _every(self, spacing: int, start: int, stop: int) -> np.ndarray:
        samples = np.zeros(stop - start, np.complex128)
        most = max(1, _MOST_SAMPLES_AT_ONCE // spacing)
        end = min(stop, ceil_div(self.recording.length - self.offset, spacing))
        for first in range(max(start, 0), end, most):
            count, at = min(most, end - first), self.offset + first * spacing
            piece = self.recording.read(at, at + (count - 1) * spacing + 1)
            samples[first - start :][:count] = piece[::spacing]
        return samples


@dataclass(frozen=True)
class Adjusted:
    """Symbol n is symbol ``n + shift`` of ``source``, turned back and times ``gain``."""

    source: Symbols
    shift: int = 0
    carrier_offset: float = 0.0  # radians a symbol
    gain: float = 1.0

    @property
    def length(self) -> int:
        return self.source.length

    @property
    def samples_per_symbol(self) -> int:
        return self.source.samples_per_symbol

    def read(self, start: int, stop: int) -> np.ndarray:
        samples = self.source.read(start + self.shift, stop + self.shift) * self.gain
        if self.carrier_offset:
            times = start + np.arange(samples.size).reshape(samples.shape) / self.samples_per_symbol
            samples *= np.exp(-1j * self.carrier_offset * times)
        return samples


@dataclass(frozen=True)
class Reversed:
    source: Symbols

    @property
    def length(self) -> int:
        return self.source.length

    @property
    def samples_per_symbol(self) -> int:
        return self.source.samples_per_symbol

    def read(self, start: int, stop: int) -> np.ndarray:
        return np.flip(self.source.read(self.length - stop, self.length - start))


def levelled(stream: Symbols, start: int, stop: int, power: float, name: object) -> Adjusted:
    """``stream`` with the gain that gives symbols ``start`` to ``stop`` that mean power."""
    magnitudes = np.abs(stream.read(start, stop))
    if not (peak := magnitudes.max(initial=0)):
        raise InputError(
            f"{name} is silent from symbol {max(start, 0)} to {stop}, so no level can be set."
        )
    gain = np.sqrt(power / np.mean((magnitudes / peak) ** 2)) / peak
    adjusted = stream if isinstance(stream, Adjusted) else Adjusted(stream)
    return replace(adjusted, gain=float(adjusted.gain * gain))
