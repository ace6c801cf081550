"""Symbols kept on the disk, for steps that need them twice or out of order."""

from collections.abc import Iterator
from typing import IO

import numpy as np

from .front_end import Symbols

_RECORD = np.dtype([("values", "c16"), ("samples", "f8"), ("carrier_hz", "f8")])


class Spool:
    def __init__(self, scratch: IO[bytes]) -> None:
        self._file, self.length = scratch, 0

    def append(self, run: Symbols) -> None:
        records = np.rec.fromarrays([run.values, run.samples, run.carrier_hz], dtype=_RECORD)
        self._file.seek(self.length * _RECORD.itemsize)
        self._file.write(records.tobytes())
        self.length += len(records)

    def read(self, start: int, stop: int) -> Symbols:
        self._file.seek(start * _RECORD.itemsize)
        records = np.frombuffer(self._file.read((stop - start) * _RECORD.itemsize), _RECORD)
        return Symbols(records["values"], records["samples"], records["carrier_hz"])

    def runs(self, size: int) -> Iterator[Symbols]:
        return (self.read(first, first + size) for first in range(0, self.length, size))
