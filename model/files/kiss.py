"""KISS files, as ground-station tools exchange frames (Chepponis and Karn, 1987)."""

from collections.abc import Iterable
from pathlib import Path

from ..errors import InputError
from .output import replacing
from .text import FilePath

_END, _ESCAPE, _DATA_ON_PORT_0 = b"\xc0", b"\xdb", b"\x00"
_ESCAPED_END, _ESCAPED_ESCAPE = b"\xdb\xdc", b"\xdb\xdd"


def check_kiss_name(path: FilePath) -> None:
    if Path(path).suffix.lower() not in (".kiss", ".kss"):
        raise InputError(f"Frames are written as KISS: end {path} in .kiss. For JSON, use --json.")


def write_kiss(path: FilePath, frames: Iterable[bytes]) -> None:
    with replacing(path, keep_old=True) as temporary, temporary.open("wb") as file:
        for frame in frames:
            escaped = frame.replace(_ESCAPE, _ESCAPED_ESCAPE).replace(_END, _ESCAPED_END)
            file.write(_END + _DATA_ON_PORT_0 + escaped + _END)
