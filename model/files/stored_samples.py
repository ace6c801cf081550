"""Samples that lie in a file, read a piece at a time."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..errors import InputError, warn
from .text import file_size

_DATATYPE = re.compile(r"([cr])([fiu])(8|16|24|32|64)(?:_([lb])e)?")
_MOST_BYTES_AT_ONCE = 1 << 24


@dataclass(frozen=True)
class Encoding:
    """How one sample is stored: ``kind`` is f, i or u, and ``order`` is < or >."""

    is_complex: bool
    kind: str
    bits: int
    order: str = "<"

    @classmethod
    def named(cls, datatype: str) -> "Encoding | None":
        """From a SigMF datatype such as ``ci16_le``; little-endian unless it says otherwise."""
        found = _DATATYPE.fullmatch(datatype)
        if not found or (found[2] == "f" and found[3] in ("8", "24")):
            return None
        return cls(found[1] == "c", found[2], int(found[3]), ">" if found[4] == "b" else "<")

    @property
    def size(self) -> int:
        return self.bits // 8 * (1 + self.is_complex)

    def decode(self, data: np.ndarray) -> np.ndarray:
        """Contiguous bytes as samples. Integers are centred, and scaled to a full scale of 1."""
        bits = self.bits
        if bits == 24:
            padding = (1, 0) if self.order == "<" else (0, 1)
            data, bits = np.pad(data.reshape(-1, 3), ((0, 0), padding)), 32
        with np.errstate(invalid="ignore"):  # a signalling NaN is reported by the caller
            values = data.reshape(-1).view(f"{self.order}{self.kind}{bits // 8}").astype(np.float64)
        if self.kind != "f":
            values = values / 2.0 ** (bits - 1) - (self.kind == "u")
        return values.view(np.complex128) if self.is_complex else values


@dataclass(frozen=True)
class Recording:
    """One channel of ``length`` samples, each ``stride`` bytes on from the one at ``offset``.

    Where they lie otherwise, ``fetch(start, stop)`` gives them instead.
    """

    path: Path
    encoding: Encoding
    length: int
    rate: float | None = None
    offset: int = 0
    stride: int = 0
    fetch: Callable[[int, int], np.ndarray] | None = None

    @classmethod
    def fetched(
        cls,
        path: Path,
        length: int,
        fetch: Callable[[int, int], np.ndarray],
        rate: float | None = None,
    ) -> "Recording":
        return cls(path, Encoding(np.iscomplexobj(fetch(0, 1)), "f", 64), length, rate, fetch=fetch)

    @property
    def is_complex(self) -> bool:
        return self.encoding.is_complex

    def read(self, start: int = 0, stop: int | None = None, *, finite: bool = True) -> np.ndarray:
        """Samples as float64 or complex128. NaN is refused, and infinity too if ``finite``."""
        start, stop, _ = slice(start, stop).indices(self.length)
        if self.fetch:
            samples = self.fetch(start, stop).astype(complex if self.is_complex else float)
        else:
            most = max(1, _MOST_BYTES_AT_ONCE // self.stride)
            parts = [self._stored(at, min(most, stop - at)) for at in range(start, stop, most)]
            samples = self.encoding.decode(np.concatenate([np.zeros(0, np.uint8), *parts]))
        bad = ~np.isfinite(samples) if finite else np.isnan(samples)
        if bad.any():
            raise InputError(
                f"{self.path}: sample {start + int(bad.argmax())} is NaN or infinite."
                " Check that the format is right, or cut that part out."
            )
        return samples

    def pieces(self, size: int = 1 << 18, start: int = 0) -> Iterator[np.ndarray]:
        for first in range(start, self.length, size):
            yield self.read(first, first + size)

    def _stored(self, start: int, count: int) -> np.ndarray:
        size = self.encoding.size
        wanted = (count - 1) * self.stride + size
        data = np.fromfile(self.path, np.uint8, wanted, offset=self.offset + start * self.stride)
        if len(data) < wanted:
            raise InputError(f"{self.path} became shorter while it was being read.")
        return np.lib.stride_tricks.as_strided(data, (count, size), (self.stride, 1)).reshape(-1)


def interleaved(
    path: Path,
    encoding: Encoding,
    *,
    channel: int,
    channels: int = 1,
    offset: int = 0,
    size: int | None = None,
    rate: float | None = None,
) -> Recording:
    """One of the ``channels`` whose samples take turns in ``size`` bytes from ``offset``."""
    require_channel(path, channel, channels)
    stride = encoding.size * channels
    length, spare = divmod(max(0, file_size(path) - offset if size is None else size), stride)
    if not length:
        raise InputError(f"{path} is cut off: it holds no whole sample.")
    if spare:
        warn(f"{path} is cut off in mid-sample; its last {spare} bytes are left out.")
    return Recording(path, encoding, length, rate, offset + channel * encoding.size, stride)


def require_channel(path: Path, channel: int, channels: int) -> None:
    if not 0 <= channel < channels:
        raise InputError(f"{path} has channels 0 to {channels - 1}, and no channel {channel}.")
