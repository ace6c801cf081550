"""Opening a recording in any format that radios and tools save, and writing results."""

import contextlib
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from ..errors import InputError, unknown_name
from ..settings import Rule
from . import sigmf_files
from .arrays import open_mat, open_npy
from .output import replacing
from .stored_samples import Encoding, Recording, interleaved
from .text import FilePath, file_size
from .wav import open_wav

SAMPLE_RATE = Rule("Samples a second", low=1e-3, high=1e12)
__all__ = ["Recording", "checked_output", "open_recording", "writing_samples"]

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
_SIGMF = (sigmf_files.META, sigmf_files.DATA, sigmf_files.ARCHIVE)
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
    path: FilePath,
    length: int,
    rate: float | None = None,
    description: str = "",
    *,
    is_complex: bool = False,
) -> Iterator[Callable[[np.ndarray], None]]:
    """A function that appends samples, ``length`` in all, to ``path`` in single precision.

    The extension chooses ``.npy``, raw ``.f32`` or ``.cf32``, text or SigMF.
    """
    path, dtype = Path(path), "<c8" if is_complex else "<f4"
    suffix = checked_output(path, is_complex=is_complex)
    if suffix in _SIGMF:
        target = sigmf_files.writing(
            path, "cf32_le" if is_complex else "rf32_le", rate, description
        )
    else:
        target = replacing(path, keep_old=True)
    with target as temporary, temporary.open("wb") as file:
        if suffix == ".npy":
            header = {"descr": dtype, "fortran_order": False, "shape": (length,)}
            np.lib.format.write_array_header_1_0(file, header)

        def append(samples: np.ndarray) -> None:
            if suffix in (".txt", ".csv"):
                columns = (
                    np.column_stack([np.real(samples), np.imag(samples)]) if is_complex else samples
                )
                np.savetxt(file, columns, "%.9g", "," if suffix == ".csv" else " ")
            else:
                file.write(samples.astype(dtype).tobytes())

        yield append


def checked_output(path: FilePath, *, is_complex: bool) -> str:
    """The extension, if :func:`writing_samples` knows it."""
    suffix, raw = Path(path).suffix.lower(), ".cf32" if is_complex else ".f32"
    if suffix not in (".npy", raw, ".txt", ".csv", *_SIGMF):
        raise InputError(f"Cannot tell how to write {path}: end it in .npy, {raw}, .txt or .sigmf.")
    return suffix
