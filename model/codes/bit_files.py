"""Files of bits and of LLRs, read and written a piece at a time."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ..arithmetic.whole import ceil_div
from ..errors import InputError, warn
from ..files.arrays import mapped
from ..files.numbers import read_reals
from ..files.output import replacing
from ..files.recordings import open_recording
from ..files.stored_samples import Encoding, Recording, interleaved
from ..files.text import FilePath, content_lines

PIECE = 1 << 18
_TEXT = ("txt", "text", "csv", "tsv")
_PACKED = ("bin", "packed")
_BYTES = ("u8", "bits", "raw")
_FEWEST_TO_TELL = 16  # bytes that are all 0 or 1, before they are taken as a bit each


@dataclass(frozen=True)
class Values:
    """``length`` values, from ``read(start, stop)``. ``hard`` ones are bits, and others LLRs."""

    length: int
    read: Callable[[int, int], np.ndarray]
    hard: bool
    packed: bool = False

    def pieces(self, size: int = PIECE) -> Iterator[np.ndarray]:
        for start in range(0, self.length, size):
            yield self.read(start, min(start + size, self.length))


def open_values(path: FilePath, format: str | None = None) -> Values:
    """Text, bytes of eight bits, or any real recording. If all values are 0 or 1, they are bits."""
    path = Path(path)
    name = (format or path.suffix).lower().lstrip(".")
    if name in _TEXT:
        typed = _typed_values(path)
        return _from_recording(Recording.fetched(path, len(typed), lambda a, b: typed[a:b]))
    if name in _PACKED:
        return _from_bytes(path, may_be_unpacked=name == "bin")
    if name == "npy" and (rows := _npy_rows(path)) is not None:
        return _from_recording(rows)
    recording = open_recording(path, "u8" if name in _BYTES else format)
    if recording.is_complex:
        raise InputError(
            f"{path} holds complex samples, not bits or LLRs. Save one real value for each bit;"
            " `rxcores demodulate` makes them from a recording, for QPSK with -o NAME.f32."
        )
    return _from_recording(recording)


def _typed_values(path: Path) -> np.ndarray:
    text = " ".join(line for _, line in content_lines(path))
    if re.fullmatch(r"[01\s,;\[\]]*", text) and (digits := re.sub(r"[^01]", "", text)):
        return np.frombuffer(digits.encode(), np.uint8) - ord("0")
    return read_reals(path, finite=False)


def _npy_rows(path: Path) -> Recording | None:
    """A real array of several rows, one row after another. The recording reader judges the rest."""
    array = mapped(path)
    if array.ndim < 2 or not array.size or np.iscomplexobj(array):
        return None
    return Recording.fetched(path, array.size, lambda start, stop: mapped(path).flat[start:stop])


def _from_recording(recording: Recording) -> Values:
    soft = Values(recording.length, lambda a, b: recording.read(a, b, finite=False), hard=False)
    stored = recording.encoding
    if stored.bits == 24:
        return soft
    # Recordings scale their integers, so what became of 0 and 1 is found by doing the same.
    words = np.array([0, 1], f"{stored.order}{stored.kind}{stored.bits // 8}")
    zero, one = stored.decode(words.view(np.uint8))
    if not all(((piece == zero) | (piece == one)).all() for piece in soft.pieces()):
        return soft
    return replace(soft, read=lambda a, b: (soft.read(a, b) == one).astype(np.uint8), hard=True)


def _from_bytes(path: Path, *, may_be_unpacked: bool) -> Values:
    recording = interleaved(path, Encoding(is_complex=False, kind="u", bits=8), channel=0)
    if may_be_unpacked and recording.length >= _FEWEST_TO_TELL:
        unpacked = _from_recording(recording)
        if unpacked.hard and any(piece.any() for piece in unpacked.pieces()):
            warn(f"Every byte of {path} is 0 or 1, so each is one bit. If not: --format packed.")
            return unpacked

    def read(start: int, stop: int) -> np.ndarray:
        data = np.fromfile(path, np.uint8, ceil_div(stop, 8) - start // 8, offset=start // 8)
        return np.unpackbits(data)[start % 8 :][: stop - start]

    return Values(8 * recording.length, read, hard=True, packed=True)


def is_packed(path: FilePath) -> bool:
    return Path(path).suffix.lower().lstrip(".") in _PACKED


def write_bits(path: FilePath, pieces: Iterator[np.ndarray]) -> int:
    """Write all ``pieces`` as the extension says, and count the bits."""
    name = Path(path).suffix.lower().lstrip(".")
    if name not in ("npy", *_TEXT, *_PACKED, *_BYTES):
        raise InputError(
            f"Cannot tell how to write {path}: end it in .npy, .txt, .u8 (a bit a byte)"
            " or .bin (eight bits a byte)."
        )
    count, spare = 0, np.zeros(0, np.uint8)
    with replacing(path, keep_old=True) as temporary, temporary.open("wb") as file:
        if name == "npy":
            _write_npy_header(file, 0)
        for piece in pieces:
            data, count = piece.astype(np.uint8).reshape(-1), count + piece.size
            if name in _TEXT:
                data = np.stack([data + ord("0"), np.full_like(data, ord("\n"))], axis=1)
            elif name in _PACKED:
                data, spare = np.split(
                    np.concatenate([spare, data]), [(len(spare) + len(data)) & -8]
                )
                data = np.packbits(data)
            file.write(data.tobytes())
        file.write(np.packbits(spare).tobytes())
        if name == "npy":
            file.seek(0)
            _write_npy_header(file, count)
    return count


def _write_npy_header(file: BinaryIO, length: int) -> None:
    """NumPy leaves room in it for any length."""
    header = {"descr": "|u1", "fortran_order": False, "shape": (length,)}
    np.lib.format.write_array_header_1_0(file, header)
