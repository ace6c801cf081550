"""Text files of numbers, however an editor or a spreadsheet saved them."""

import cmath
import codecs
import os
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..errors import InputError

FilePath = str | os.PathLike[str]

MAX_TEXT_BYTES = 64 * 2**20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def file_size(path: FilePath) -> int:
    """The size of a file that exists, can be read and is not empty."""
    try:
        with Path(path).open("rb") as file:
            size = file.seek(0, os.SEEK_END)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}.") from None
    if not size:
        raise InputError(f"{path} is empty.")
    return size


def read_text(path: FilePath) -> str:
    """The file's text, with plain line ends. A byte-order mark names the encoding."""
    if file_size(path) > MAX_TEXT_BYTES:
        raise InputError(f"{path} is over {MAX_TEXT_BYTES >> 20} MB, the limit for text files.")
    data = Path(path).read_bytes()
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8-sig")
    # Only comments and headers can hold letters of a legacy code page, so they need no guess.
    text = data.decode(encoding, errors="replace")
    if "\0" in text:
        raise InputError(f"{path} is not text. Save it as UTF-8.")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def content_lines(path: FilePath) -> Iterator[tuple[int, str]]:
    """Each line's number and content, without comments (``#``, ``%``, ``//``) or empty lines."""
    for number, line in enumerate(read_text(path).split("\n"), 1):
        if content := re.split(r"#|%|//", line, maxsplit=1)[0].strip():
            yield number, content


def read_complex(path: FilePath) -> np.ndarray:
    """One complex number a line, as ``0.3-0.4j`` or as ``re, im``."""
    values = []
    for line, text in content_lines(path):
        parts = [_number(path, line, cell) for cell in _cells(text, complex_cells=True)]
        if len(parts) > 2 or (len(parts) == 2 and any(part.imag for part in parts)):
            raise InputError(f"{path}, line {line}: write one number a line, not {text[:60]!r}.")
        values.append(parts[0] + 1j * parts[1] if len(parts) == 2 else parts[0])
    return _not_empty(path, np.array(values, np.complex128))


def read_reals(path: FilePath) -> np.ndarray:
    """Real numbers, apart by lines, spaces or commas."""
    values = []
    for line, text in content_lines(path):
        for cell in _cells(text, complex_cells=False):
            if (value := _number(path, line, cell)).imag:
                raise InputError(f"{path}, line {line}: {cell!r} is not a real number.")
            values.append(value.real)
    return _not_empty(path, np.array(values, np.float64))


def _cells(text: str, *, complex_cells: bool) -> list[str]:
    if complex_cells and re.search(r"[ij]", text):
        text = re.sub(r"\s*([-+])\s*", r"\1", text)
    return re.split(r"\s*,\s*|\s+", text)


def _number(path: FilePath, line: int, cell: str) -> complex:
    try:
        value = complex(re.sub(r"i$", "j", cell))
    except ValueError:
        raise InputError(f"{path}, line {line}: {cell[:60]!r} is not a number.") from None
    if not cmath.isfinite(value):
        raise InputError(f"{path}, line {line}: {cell!r} is not finite (NaN or infinity).")
    return value


def _not_empty(path: FilePath, values: np.ndarray) -> np.ndarray:
    if not len(values):
        raise InputError(f"{path} holds no numbers.")
    return values
