"""Typed lists of numbers: taps, training symbols, soft bits."""

import array
import cmath
import itertools
import re

import numpy as np

from ..errors import InputError, warn
from .text import FilePath, content_lines

_WRAPPING = re.compile(
    r"^[A-Za-z_]\w*\s*=|\b(?:(?:np|numpy)\.)?(?:array|complex\d*)\(|[][(){}\"']|\.\.\.$"
)
_SPACED_SIGN = re.compile(r"(?<=[-+])\s+")
_SPACED_IMAGINARY = re.compile(
    r"(?<=[\d.])\s+(?=[-+](?:[\d.]+(?:e[-+]?\d+)?\s*\*?\s*)?1?[ij])", re.I
)
_TIMES_UNIT = re.compile(r"(?<=[\d.])\s*(?:\*\s*1?)?[ij]", re.I)
_UNIT_TIMES = re.compile(r"(?<![a-z\d.])1?[ij]\s*\*?\s*([\d.]+(?:e[-+]?\d+)?)", re.I)
_IS_COMPLEX = re.compile(r"[\d.*]\s*[ij]\b|(?<![a-z])[ij](?![a-z])", re.I)
_INDEX_NAMES = ("", "index", "idx", "n", "k", "no", "tap", "delay")

Row = tuple[int, list[str]]


def read_complex(path: FilePath) -> np.ndarray:
    """One number a line, as ``0.3-0.4j`` or as ``re, im``; or all in one row."""
    header, rows = _table(path)
    if len(header) == 2 and header[0].lower().startswith(("im", "q")):
        rows = [(line, cells[::-1]) for line, cells in rows]
    values: list[complex] = []
    for line, cells in rows:
        parts = [_number(path, line, cell) for cell in cells]
        if any(_IS_COMPLEX.search(cell) for cell in cells) or len(parts) == 1:
            values += parts
        elif len(parts) == 2:
            values.append(complex(parts[0].real, parts[1].real))
        elif len(rows) == 1 and not header:
            values += parts
        else:
            raise InputError(
                f"{path}, line {line}: {len(parts)} numbers stand here. Write one a line, as"
                " 0.3-0.4j or as re, im; beside decimal commas, separate with semicolons."
            )
    return np.array(values, np.complex128)


def read_reals(path: FilePath, *, finite: bool = True) -> np.ndarray:
    """Real numbers, apart by lines, spaces, commas or semicolons."""
    header, rows = _table(path)
    if len(header) > 1:
        raise InputError(f"{path} has the columns {', '.join(header)}. Keep only one.")
    values = array.array("d")
    for line, cells in rows:
        for cell in cells:
            if (value := _number(path, line, cell, finite)).imag:
                raise InputError(f"{path}, line {line}: {cell!r} is not a real number.")
            values.append(value.real)
    return np.array(values)


def _table(path: FilePath) -> tuple[list[str], list[Row]]:
    """The header's names, if there is one, and each line's cells. An index column is dropped."""
    lines, empty_cells = [], []
    for line, text in content_lines(path):
        if bare := _unwrapped(path, line, text):
            lines.append((line, bare))
        elif text == '""':
            empty_cells.append(line)
    headings = list(itertools.takewhile(_is_heading, (text for _, text in lines)))
    if not (body := lines[len(headings) :]):
        found = f": line {lines[0][0]} is {lines[0][1][:60]!r}" if lines else ""
        raise InputError(f"{path} holds no numbers{found}.")
    heading_line, heading = lines[len(headings) - 1] if headings else (0, "")
    # A value that is passed over would shift all those after it.
    if re.search(r"\s[-+]?\d*[.,]?\d+$", heading):
        warn(f"{path}, line {heading_line}: {heading[:60]!r} is taken as a title, not a value.")
    if gaps := [line for line in empty_cells if heading_line < line < body[-1][0]]:
        warn(f"{path}, line {gaps[0]}: an empty cell is passed over ({len(gaps)} in all).")
    if not ("," in heading and ";" not in heading) and _has_decimal_commas(path, body):
        body = [(line, text.replace(",", ".")) for line, text in body]
    rows = [(line, re.split(r"\s*[,;]\s*|\s+", text)) for line, text in body]
    header = [name.strip() for name in re.split(r"[,;\t]", heading)]
    if len(header) == 1 or all(len(cells) != len(header) for _, cells in rows):
        return [], rows  # a title, not column names
    for line, cells in rows:
        if len(cells) != len(header):
            raise InputError(f"{path}, line {line}: {len(cells)} values for {len(header)} columns.")
    counted = [str(n) for n in range(len(rows) + 1)]
    is_counting = [cells[0] for _, cells in rows] in (counted[:-1], counted[1:])
    if is_counting and header[0].lower() in _INDEX_NAMES:
        return header[1:], [(line, cells[1:]) for line, cells in rows]
    return header, rows


def _unwrapped(path: FilePath, line: int, text: str) -> str:
    """The line without a program's brackets, and with each complex number as one word."""
    if found := re.search(r"(?<!\w)\(\d+(?:\.\d*)?\)", text):
        raise InputError(f"{path}, line {line}: {found[0]} may mean a negative number. Use a sign.")
    text = re.sub(r'"\s*,\s*"', ";", text)  # quoted cells may hold decimal commas
    bare = _WRAPPING.sub(" ", text).strip().rstrip(",; \t")
    if _IS_COMPLEX.search(bare) and not _is_heading(bare):
        bare = _UNIT_TIMES.sub(r"\1j", _SPACED_SIGN.sub("", bare))
        bare = _TIMES_UNIT.sub("j", _SPACED_IMAGINARY.sub("", bare))
    return _SPACED_SIGN.sub("", bare)


def _is_heading(text: str) -> bool:
    """It starts with a word and has no number for a cell. A spoilt row must not pass for one."""
    if re.match(r"(?:nan|n/?a|null|none|inf|infinity)$|nan\b|[ij](?:\s*\*?\s*[\d.]|$)", text, re.I):
        return False
    starts_with_word = re.match(r"[,;\s]*(?:[^\W\d]|\ufffd)(?![.,]\d)", text)
    return bool(starts_with_word) and not re.search(r"[,;\t]\s*[-+]?[\d.]+$|^inf\b", text, re.I)


def _has_decimal_commas(path: FilePath, lines: list[tuple[int, str]]) -> bool:
    """Whether commas mark decimals. They do only where no point does, and each joins digits."""
    text = "\n".join(text for _, text in lines)
    if "." in text or "," not in text or re.search(r"(?<!\d),|,(?!\d)|,\d+,", text):
        return False
    if re.search(r"[; \t]|,\d+[-+ij]", text):
        return True
    # Lines such as 1,5 are one number to a spreadsheet in Europe, and two to a CSV reader.
    line, first = next(each for each in lines if "," in each[1])
    if re.search(r",0\d|-0,", text) or not all("," in each for _, each in lines):
        return True
    raise InputError(
        f"{path}, line {line}: {first!r} may be one number with a decimal comma, or two numbers."
        " Use a decimal point, or put a space after a comma that separates."
    )


def _number(path: FilePath, line: int, cell: str, finite: bool = True) -> complex:
    try:
        value = complex(re.sub(r"[iI]$", "j", cell).replace("+-", "-").replace("_", "?"))
    except ValueError:
        raise InputError(f"{path}, line {line}: {cell[:60]!r} is not a number.") from None
    if cmath.isnan(value) or (finite and cmath.isinf(value)):
        raise InputError(f"{path}, line {line}: {cell!r} is NaN or infinite.")
    return value
