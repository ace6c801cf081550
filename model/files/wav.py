"""WAV and RF64. Read by hand, since libraries trust the size fields that radios leave wrong."""

import struct
from pathlib import Path
from typing import BinaryIO

from ..arithmetic.whole import round_up
from ..errors import InputError, warn
from .stored_samples import Encoding, Recording, interleaved
from .text import file_size

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_UNKNOWN_SIZE = 0xFFFFFFFF
_MOST_CHUNKS = 1000


def open_wav(path: Path, channel: int | None) -> Recording:
    """Stereo is I and Q, unless one ``channel`` is asked for."""
    end = file_size(path)
    with path.open("rb") as file:
        head = file.read(12)
        if head[:4] not in (b"RIFF", b"RF64", b"BW64") or head[8:] != b"WAVE":
            raise InputError(f"{path} is not a WAV file. For raw samples give --format.")
        chunks, start, declared = _chunks_up_to_data(file, path)
        if declared == _UNKNOWN_SIZE and len(chunks.get(b"ds64", b"")) >= 16:
            (declared,) = struct.unpack_from("<Q", chunks[b"ds64"], 8)
        size = declared
        if not _only_chunks_follow(file, start + declared, end):
            size = end - start
            warn(f"{path} declares {declared} bytes of samples but holds {size}; reading those.")
    kind, bits, channels, rate = _sample_format(chunks.get(b"fmt ", b""), path)
    is_iq = channels == 2 and channel is None
    return interleaved(
        path,
        Encoding(is_iq, kind, bits),
        channel=channel or 0,
        channels=1 if is_iq else channels,
        offset=start,
        size=size,
        rate=rate or None,
    )


def _header_at(file: BinaryIO, position: int) -> tuple[bytes, int] | None:
    file.seek(position)
    header = file.read(8)
    if len(header) < 8 or not all(32 <= letter < 127 for letter in header[:4]):
        return None
    return header[:4], int.from_bytes(header[4:], "little")


def _after_padding(file: BinaryIO, position: int) -> int:
    """Odd chunks should be padded with a zero, and some writers forget."""
    file.seek(position)
    return position + (file.read(1) == b"\0")


def _chunks_up_to_data(file: BinaryIO, path: Path) -> tuple[dict[bytes, bytes], int, int]:
    chunks, position = {}, 12
    for _ in range(_MOST_CHUNKS):
        if not (header := _header_at(file, position)):
            break
        name, size = header
        if name == b"data":
            return chunks, position + 8, size
        chunks[name] = file.read(min(size, 64))
        position += 8 + size
        if size % 2:
            position = _after_padding(file, position)
    raise InputError(f"{path} is cut off or damaged: it has no data chunk.")


def _only_chunks_follow(file: BinaryIO, position: int, end: int) -> bool:
    for _ in range(_MOST_CHUNKS):
        if position >= end:
            break
        header = _header_at(file, position)
        if not header and (position := _after_padding(file, position)) < end:
            header = _header_at(file, position)
            if not header:
                return False
        position += 8 + header[1] if header else 0
    return position == end


def _sample_format(chunk: bytes, path: Path) -> tuple[str, int, int, int]:
    if len(chunk) < 16:
        raise InputError(f"{path} is damaged: it has no format chunk ahead of its samples.")
    code, channels, rate, _, _, bits = struct.unpack_from("<HHIIHH", chunk)
    if code == _EXTENSIBLE and len(chunk) >= 26:
        (code,) = struct.unpack_from("<H", chunk, 24)
    bits = round_up(bits, 8)
    if not channels or bits not in {_PCM: (8, 16, 24, 32), _FLOAT: (32, 64)}.get(code, ()):
        raise InputError(
            f"{path} has WAV format {code}, {bits} bits, {channels} channels."
            " Save it as PCM of 8 to 32 bits, or as float."
        )
    return "f" if code == _FLOAT else "u" if bits == 8 else "i", bits, channels, rate
