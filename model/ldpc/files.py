"""Parity-check matrices from text: MacKay's alist format, and tables of circulant shifts."""

import re
from collections.abc import Iterator

import numpy as np

from ..errors import InputError
from ..files.text import FilePath, content_lines
from .matrix import MAX_SIDE, ParityCheck, require_size

_CELL = re.compile(r"(?:[-+]\s*)?[^\s,;\[\](){}]+")


def _rows(path: FilePath) -> Iterator[tuple[int, list[int]]]:
    """Each line's whole numbers. Headings, which start with a letter, may stand above them."""
    started = False
    for line, text in content_lines(path):
        text = re.sub(r"^\w+\s*=", "", text)
        if not started and re.match(r"[\"']?[^\W\d]", text):
            continue
        if len(text) > 32 * MAX_SIDE:
            raise InputError(f"{path}, line {line} is longer than any matrix within the limits.")
        if numbers := [_whole(path, line, cell) for cell in _CELL.findall(text)]:
            started = True
            yield line, numbers


def _whole(path: FilePath, line: int, cell: str) -> int:
    try:
        number = float("".join(cell.split()))
    except ValueError:
        number = 0.5
    if not number.is_integer():
        raise InputError(f"{path}, line {line}: {cell[:60]!r} is not a whole number.")
    return int(number)


class _Numbers:
    """An alist's numbers in order, however they are spread over lines."""

    def __init__(self, path: FilePath) -> None:
        self.path, self.line, self.on_line = path, 1, 0
        self._numbers = ((line, len(row), number) for line, row in _rows(path) for number in row)

    def fault(self, cause: str) -> InputError:
        return InputError(f"{self.path}, line {self.line}: {cause}")

    def next(self, *, padded: bool) -> int | None:
        for self.line, self.on_line, number in self._numbers:  # noqa: B020
            if number or not padded:
                return number
        return None

    def take(
        self, count: int, what: str, high: float = np.inf, *, padded: bool = False
    ) -> list[int]:
        taken = []
        for _ in range(count):
            if (number := self.next(padded=padded)) is None:
                raise self.fault(f"the file ends in {what}. It is cut off: fetch it again.")
            if not 0 <= number <= high:
                raise self.fault(f"{number} is out of range in {what}.")
            taken.append(number)
        return taken

    def indices(self, count: int, what: str, high: int) -> list[int]:
        """Counted from 1 in the file, where zeros are padding; from 0 here."""
        taken = self.take(count, what, high, padded=True)
        if len(set(taken)) < count:
            raise self.fault(f"a number stands twice in {what}. Check that line's weight.")
        return sorted(number - 1 for number in taken)


def read_alist(path: FilePath) -> ParityCheck:
    """Both halves of the file are read, and must describe the same matrix."""
    numbers = _Numbers(path)
    length, checks = numbers.take(2, "the matrix's size")
    if numbers.on_line > 2 or not length or not checks:
        raise numbers.fault(
            "an alist starts with two numbers, its columns and rows. For a table of circulant"
            " shifts, set lifting to the size of its blocks."
        )
    require_size(f"{path}, line {numbers.line}", length, checks)
    numbers.take(2, "the largest weights")
    column_weights = numbers.take(length, "the column weights", checks)
    row_weights = numbers.take(checks, "the row weights", length)
    require_size(f"{path}, line {numbers.line}", length, checks, sum(column_weights))
    if sum(column_weights) != sum(row_weights):
        raise numbers.fault(
            f"the column weights add up to {sum(column_weights)} and the row weights to"
            f" {sum(row_weights)}. They must be equal."
        )
    rows: list[list[int]] = [[] for _ in range(checks)]
    for column, weight in enumerate(column_weights):
        for row in numbers.indices(weight, f"the rows of column {column + 1}", checks):
            rows[row].append(column)
    for row, weight in enumerate(row_weights):
        if numbers.indices(weight, f"the columns of row {row + 1}", length) != rows[row]:
            raise numbers.fault(
                f"row {row + 1} disagrees with the lists of the columns. The file is cut off or"
                " damaged, or does not count from 1."
            )
    if numbers.next(padded=True) is not None:
        raise numbers.fault("numbers follow the last row. Check the sizes on the first line.")
    columns = np.array([column for row in rows for column in row], np.int64)
    return ParityCheck(length, np.repeat(np.arange(checks), row_weights), columns, str(path))


def read_shifts(path: FilePath, lifting: int) -> ParityCheck:
    """A line for each block row. A negative entry is a block of zeros."""
    base: list[list[int]] = []
    blocks = 0
    for line, shifts in _rows(path):
        where = f"{path}, line {line}"
        if base and len(shifts) != len(base[0]):
            raise InputError(
                f"{where}: {len(shifts)} shifts stand here and {len(base[0])} above. A table's"
                " rows are equally long; for an alist file, leave lifting out."
            )
        if max(shifts) >= lifting:
            raise InputError(
                f"{where}: {max(shifts)} is no shift for lifting={lifting}. Set lifting to the"
                " size of the table's blocks; for an alist file, leave it out."
            )
        base.append([max(shift, -1) for shift in shifts])
        blocks += sum(shift >= 0 for shift in shifts)
        require_size(where, len(shifts) * lifting, len(base) * lifting, blocks * lifting)
    if not base:
        raise InputError(f"{path} holds no numbers.")
    return ParityCheck.lifted(base, lifting, str(path))
