"""Writing files so that none is left half-written and no earlier result is lost."""

import contextlib
import csv
import filecmp
import hashlib
import itertools
import json
import os
import uuid
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from ..errors import InputError, warn
from .text import FilePath

# In each folder of results: the digests of the files that were written there, one a line.
_WRITTEN = ".rxcores-written"
_WRITTEN_TITLE = "# format_version 1: SHA-256 of each file that rxcores wrote and may replace\n"


@contextlib.contextmanager
def replacing(path: FilePath, *, keep_old: bool = False, ours: bool = False) -> Iterator[Path]:
    """A temporary path that becomes ``path`` when the block ends well.

    A different file already there is renamed, with a warning, unless it is just as rxcores wrote
    it. With ``keep_old`` even that is kept. With ``ours`` the caller vouches for replacing it.
    """
    path = Path(path)
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file to write.")
    temporary = path.with_name(f".{uuid.uuid4().hex[:12]}{path.suffix}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield temporary
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())
        differs = not ours and path.exists() and not filecmp.cmp(path, temporary, shallow=False)
        if differs and (keep_old or _digest(path) not in _written_in(path.parent)):
            _set_aside(path)
        if not (keep_old or ours):
            _note_as_written(temporary)
        temporary.replace(path)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from None
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _written_in(folder: Path) -> list[str]:
    record = folder / _WRITTEN
    return record.read_text("utf-8", "replace").splitlines() if record.exists() else []


def _note_as_written(path: Path) -> None:
    """Lines are only ever appended, so commands that share a folder need no lock."""
    written, digest = _written_in(path.parent), _digest(path)
    if digest not in written:
        with (path.parent / _WRITTEN).open("a", encoding="utf-8") as record:
            record.write(f"{'' if written else _WRITTEN_TITLE}{digest}\n")


def _set_aside(path: Path) -> None:
    names = (path.with_name(f"{path.stem}.old{n}{path.suffix}") for n in itertools.count(1))
    kept = path.rename(next(name for name in names if not name.exists()))
    warn(f"{path} held something else, now kept as {kept}.")


def set_aside_together(paths: Sequence[Path]) -> list[Path]:
    """Add ``.oldN`` to those that exist, with an N that is free for all. Gives their new names."""
    endings = (f".old{n}" for n in itertools.count(1))
    ending = next(e for e in endings if not any(Path(f"{path}{e}").exists() for path in paths))
    try:
        return [path.rename(f"{path}{ending}") for path in paths if path.exists()]
    except OSError as error:
        raise InputError(f"Cannot set {error.filename} aside: {error.strerror}.") from None


def write_text(path: FilePath, text: str) -> None:
    with replacing(path) as temporary:
        temporary.write_text(text, encoding="utf-8")


def write_json(path: FilePath, content: object) -> None:
    write_text(path, json.dumps(content, indent=2, allow_nan=False) + "\n")


def write_csv(path: FilePath, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    with replacing(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([_inert(cell) for cell in row] for row in [header, *rows])


def _inert(cell: object) -> object:
    """Spreadsheets run text that starts like a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip()[:1] in tuple("=+-@") else cell
