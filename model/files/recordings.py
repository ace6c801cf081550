"""Opening a recording in any format that radios and tools save, and writing results."""

import contextlib
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from ..errors import InputError, unknown_name
from . import sigmf_files
from .arrays import open_mat, open_npy
from .output import replacing
from .stored_samples import Encoding, Recording, interleaved
from .text import FilePath, file_size
from .wav import open_wav

__all__ = ["Recording", "open_recording", "writing_samples"]

_CONTAINERS = {
    "wav": open_wav,
    "rf64": open_wav,
    "npy": open_npy,
    "mat": open_mat,
    "sigmf": sigmf_files.open_archive,
    "sigmf-meta": sigmf_files.open_pair,
    "sigmf-data": sigmf_files.open_pair,
}
_RAW_NAMES = {
    "cf32": ("cfile", "fc32", "c64", "complex64"),
    "cf64": ("fc64",),
    "ci16": ("cs16", "sc16", "complex32s"),
    "ci8": ("cs8", "sc8", "complex16s"),
    "cu8": ("complex16u",),
    "rf32": ("f32", "float32"),
    "rf64_le": ("f64",),
    "ri16": ("s16", "i16"),
    "ri8": ("s8", "i8"),
    "ru8": ("u8",),
}
_ALIASES = {alias: datatype for datatype, aliases in _RAW_NAMES.items() for alias in aliases}
_COMMON = ("cf32", "ci16", "ci8", "cu8", "f32", "s16", "s8", "wav", "sigmf", "npy", "mat")


def open_recording(
    path: FilePath, format: str | None = None, channel: int | None = None
) -> Recording:
    """``format`` defaults to the extension; for raw samples any SigMF datatype will do.

    Without ``channel``: the first, or for a stereo WAV or two real columns, I and Q.
    """
    path = Path(path)
    name = (format or path.suffix).lower().lstrip(".")
    if name == "sigmf" and path.suffix in (sigmf_files.META, sigmf_files.DATA):
        name = path.suffix[1:]
    if name in _CONTAINERS:
        return _CONTAINERS[name](path, channel)
    if encoding := Encoding.named(_ALIASES.get(name, name)):
        return interleaved(path, encoding, channel=channel or 0)
    if format:
        raise unknown_name("format", format, _COMMON)
    file_size(path)
    raise InputError(
        f"The name {path} does not say how its samples are stored."
        f" Give --format: {', '.join(_COMMON)}."
    )


@contextlib.contextmanager
def writing_samples(
    path: FilePath, length: int, rate: float | None = None, description: str = ""
) -> Iterator[Callable[[np.ndarray], None]]:
    """A function that appends real samples, ``length`` in all, to ``path`` as float32.

    The extension chooses ``.npy``, raw ``.f32``, text or SigMF.
    """
    path = Path(path)
    suffix = path.suffix.lower()
    if suffix in (sigmf_files.META, sigmf_files.DATA, sigmf_files.ARCHIVE):
        target = sigmf_files.writing(path, "rf32_le", rate, description)
    elif suffix in (".npy", ".f32", ".txt", ".csv"):
        target = replacing(path, keep_old=True)
    else:
        raise InputError(f"Cannot tell how to write {path}: end it in .npy, .f32, .txt or .sigmf.")
    with target as temporary, temporary.open("wb") as file:
        if suffix == ".npy":
            header = {"descr": "<f4", "fortran_order": False, "shape": (length,)}
            np.lib.format.write_array_header_1_0(file, header)

        def append(samples: np.ndarray) -> None:
            if suffix in (".txt", ".csv"):
                np.savetxt(file, samples, "%.9g")
            else:
                file.write(samples.astype("<f4").tobytes())

        yield append
