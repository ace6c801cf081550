"""Files of soft symbols, from ``demodulate`` or from another receiver."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..codes.bit_files import open_values
from ..errors import InputError
from ..files.recordings import Recording, open_recording
from ..files.text import FilePath
from .front_end import Symbols

_OF_BITS_OR_TEXT = ("txt", "text", "csv", "tsv", "bin", "packed", "bits", "raw")
_SYMBOLS_AT_ONCE = 1 << 14


def open_symbols(path: FilePath, format: str | None, channel: int | None, rails: int) -> Recording:
    """A sample for each symbol. In a real file, two ``rails`` take turns, and 0 and 1 are bits."""
    path = Path(path)
    if (format or path.suffix).lower().lstrip(".") not in _OF_BITS_OR_TEXT:
        recording = open_recording(path, format, channel)
        if recording.is_complex:
            return recording
        if channel is not None:
            return _paired(recording) if rails == 2 else recording
    values = open_values(path, format)

    def soft(start: int, stop: int) -> np.ndarray:
        return 1.0 - 2.0 * values.read(start, stop) if values.hard else values.read(start, stop)

    recording = Recording.fetched(path, values.length, soft)
    return _paired(recording) if rails == 2 else recording


def _paired(rails: Recording) -> Recording:
    if rails.length < 2:
        raise InputError(f"{rails.path} holds one real value, and a QPSK symbol takes two.")
    return Recording.fetched(
        rails.path, rails.length // 2, lambda a, b: rails.read(2 * a, 2 * b).view(complex)
    )


def symbols_in(recording: Recording) -> Iterator[Symbols]:
    """Each ``sample`` is then the symbol's index."""
    for first in range(0, recording.length, _SYMBOLS_AT_ONCE):
        values = recording.read(first, first + _SYMBOLS_AT_ONCE)
        yield Symbols(values, first + np.arange(len(values)), np.zeros(len(values)))
