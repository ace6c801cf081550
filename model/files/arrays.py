"""Samples saved from NumPy (``.npy``) and MATLAB (``.mat``)."""

import math
from collections.abc import Callable
from pathlib import Path

import numpy as np

from ..errors import InputError
from .stored_samples import Encoding, Recording, interleaved, require_channel
from .text import file_size

MAX_MAT_SAMPLES = 2**26  # a .mat file is compressed, so it is loaded whole
_RATE_NAMES = ("fs", "rate", "sample_rate", "samplerate", "samp_rate")


class _Unscaled(Encoding):
    """An array's integers are values, not fractions of a converter's full scale."""

    def decode(self, data: np.ndarray) -> np.ndarray:
        values = data.view(f"{self.order}{self.kind}{self.bits // 8}")
        with np.errstate(invalid="ignore"):
            values = values.astype(np.float64)
        return values.view(np.complex128) if self.is_complex else values


def mapped(path: Path) -> np.memmap:
    """An ``.npy`` file, unread. Pages once read stay in memory, so map it anew for each piece."""
    file_size(path)
    try:
        # Mapping checks the header against the file's size.
        array = np.load(path, mmap_mode="r", allow_pickle=False)
    except Exception as error:  # a damaged header fails in the tokenizer, the parser or numpy
        raise InputError(f"{path} is cut off, or is no .npy file of numbers: {error}") from None
    if not isinstance(array, np.memmap) or array.dtype.kind not in "biufc":
        raise InputError(f"{path} does not hold one array of numbers.")
    return array


def open_npy(path: Path, channel: int | None) -> Recording:
    """A vector, or columns of channels. Two real columns are I and Q, unless one is asked for."""
    array = mapped(path)
    columns, is_complex = _columns(path, array.shape), array.dtype.kind == "c"
    if columns > 1 and not array.flags.c_contiguous:
        return _from_table(path, lambda: mapped(path), channel, None)
    is_iq = columns == 2 and channel is None and not is_complex
    encoding = _Unscaled(
        is_complex or is_iq,
        {"b": "u", "c": "f"}.get(array.dtype.kind) or array.dtype.kind,
        8 * array.dtype.itemsize // (1 + is_complex),
        ">" if array.dtype.byteorder == ">" else "<",
    )
    return interleaved(
        path,
        encoding,
        channel=channel or 0,
        channels=1 if is_iq else columns,
        offset=array.offset,
        size=array.nbytes,
    )


def open_mat(path: Path, channel: int | None) -> Recording:
    """The file's one numeric array. A scalar named ``fs`` or ``sample_rate`` is its rate."""
    from scipy.io import loadmat, whosmat

    file_size(path)
    try:
        sizes = {name: math.prod(shape) for name, shape, kind in whosmat(path) if _numeric(kind)}
        arrays = [name for name, size in sizes.items() if size > 1]
        rates = [name for name, size in sizes.items() if size == 1 and name.lower() in _RATE_NAMES]
        fits = len(arrays) == 1 and sizes[arrays[0]] <= MAX_MAT_SAMPLES
        content = loadmat(path, variable_names=arrays + rates) if fits else {}
    except NotImplementedError:
        raise InputError(f"{path} is a version 7.3 file. Save it with save(..., '-v7').") from None
    except Exception as error:  # scipy raises a dozen kinds for a damaged file
        raise InputError(f"{path} is cut off, or is no MATLAB file: {error}") from None
    if len(arrays) != 1:
        names = ", ".join(arrays) or "none"
        raise InputError(f"{path} must hold one numeric array, and holds: {names}.")
    if not fits:
        raise InputError(f"{path} holds over {MAX_MAT_SAMPLES} samples. Write it raw, with fwrite.")
    rate = float(abs(content[rates[0]].item())) if rates else 0
    return _from_table(
        path, lambda: content[arrays[0]], channel, rate if 0 < rate < math.inf else None
    )


def _numeric(matlab_class: str) -> bool:
    return matlab_class in ("double", "single", "logical") or "int" in matlab_class


def _columns(path: Path, shape: tuple[int, ...]) -> int:
    sides = [side for side in shape if side != 1]
    if not math.prod(shape):
        raise InputError(f"{path} holds an empty array.")
    if len(sides) > 2 or (len(sides) == 2 and sides[1] > sides[0]):
        raise InputError(f"{path} has shape {shape}. Save a vector, or one column a channel.")
    return sides[1] if len(sides) == 2 else 1


def _from_table(
    path: Path, array: Callable[[], np.ndarray], channel: int | None, rate: float | None
) -> Recording:
    columns = _columns(path, array().shape)
    is_iq = columns == 2 and channel is None and not np.iscomplexobj(array())
    require_channel(path, channel or 0, columns)

    def fetch(start: int, stop: int) -> np.ndarray:
        rows = np.asarray(array()).reshape(-1, columns)[start:stop]
        return rows[:, 0] + 1j * rows[:, 1] if is_iq else rows[:, channel or 0]

    return Recording.fetched(path, array().size // columns, fetch, rate)
