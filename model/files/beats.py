"""A user's input to a core, from a NumPy ``.npz`` file with one array for each port field."""

import zipfile
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..errors import InputError, unknown_name, warn
from ..ports import Beats, Field, Layout
from .text import FilePath, file_size

MAX_BEATS = 1_000_000
MAX_BYTES = 2**28  # of the arrays, unpacked
_HOW = "Write it with numpy.savez(FILE, FIELD=array, ...)."


@dataclass(frozen=True)
class BeatsRead:
    """``beats`` are the port's integers. ``readings`` says of each field where they came from."""

    beats: Beats
    readings: dict[str, str]


def read_beats(path: FilePath, layout: Layout, tied: Mapping[str, int]) -> BeatsRead:
    """Floats are in real units, and integers are the words on the wires.

    A control that is left out rests, or has its word in ``tied``.
    """
    arrays = _arrays_in(path)
    names = [field.name for field in layout.fields]
    if stray := [name for name in arrays if name not in names]:
        advice = f" {_HOW}" if stray[0].startswith("arr_") else ""
        raise InputError(f"{path}: {unknown_name('field', stray[0], names)}{advice}")
    arrays = {name: _shaped(path, layout[name], values) for name, values in arrays.items()}
    length = _common_length(path, arrays)
    beats, readings = {}, {}
    for field in layout.fields:
        name = field.name
        if name in arrays:
            beats[name], readings[name] = _as_words(path, field, arrays[name])
            if name in tied and np.any(beats[name] != tied[name]):
                raise InputError(
                    f"{path} gives {name} other values than it is tied to."
                    " Leave it out of the file, or do not tie it."
                )
        else:
            words, reading = _left_out(path, field, length, tied)
            beats[name], readings[name] = words, f"left out, so {reading}"
    return BeatsRead(layout.integers(beats), readings)


def _arrays_in(path: FilePath) -> dict[str, np.ndarray]:
    file_size(path)
    if not zipfile.is_zipfile(path):
        raise InputError(f"{path} is cut off, or is no .npz file. {_HOW}")
    try:
        with np.load(path, allow_pickle=False) as archive:
            if sum(member.file_size for member in archive.zip.infolist()) <= MAX_BYTES:
                return {name: np.asarray(archive[name]) for name in archive.files}
    except Exception as error:  # a damaged file fails in zipfile, zlib, the tokenizer or numpy
        raise InputError(f"{path} is damaged, or holds more than numbers: {error}") from None
    raise InputError(f"{path} holds over {MAX_BYTES >> 20} MB. Give a shorter stretch.")


def _shaped(path: FilePath, field: Field, values: np.ndarray) -> np.ndarray:
    """``values`` as one value, or with a row for each beat."""
    if values.dtype.kind == "c":
        raise InputError(
            f"{path}: {field.name} is complex, and a port takes real numbers."
            " Give the real and the imaginary parts apart, as the core's page lists them."
        )
    if values.dtype.kind not in "biuf":
        raise InputError(f"{path}: {field.name} does not hold numbers.")
    if not values.ndim:
        return values
    is_vector = values.ndim == 1 or (values.ndim == 2 and 1 in values.shape)
    if (field.count or 1) == 1 and is_vector:
        return values.reshape(field.shape(values.size))
    if values.shape != field.shape(len(values)):
        wanted = f"(beats, {field.count})" if field.count else "(beats,)"
        raise InputError(f"{path}: {field.name} has shape {values.shape}. Give it as {wanted}.")
    return values


def _common_length(path: FilePath, arrays: Beats) -> int:
    lengths = {name: len(values) for name, values in arrays.items() if values.ndim}
    if len(set(lengths.values())) > 1:
        listed = ", ".join(f"{name} has {length}" for name, length in lengths.items())
        raise InputError(f"{path}: every array needs one row a beat, but {listed}.")
    length = max(lengths.values(), default=0)
    if not length:
        raise InputError(f"{path} holds no beats. {_HOW}")
    if length > MAX_BEATS:
        raise InputError(f"{path} holds {length} beats. Give at most {MAX_BEATS}.")
    return length


def _as_words(path: FilePath, field: Field, values: np.ndarray) -> tuple[np.ndarray, str]:
    word = field.format
    if not np.isfinite(values).all():
        raise InputError(f"{path}: {field.name} holds NaN or infinity.")
    if field.real and values.dtype.kind == "f":
        return _quantized(path, field, values.astype(np.float64))
    low = -word.high - 1 if word.signed else 0
    if values.dtype.kind == "f" and np.any(values % 1):
        raise InputError(f"{path}: {field.name} takes whole numbers, and holds fractions.")
    if int(values.min()) < low or int(values.max()) > word.high:
        cure = " Scale them, or give floats in real units." if field.real else ""
        raise InputError(
            f"{path}: {field.name} takes integers from {low} to {word.high},"
            f" and holds {int(values.min())} to {int(values.max())}.{cure}"
        )
    meaning = f": {1 << word.fraction} stands for 1" if field.real and word.fraction > 0 else ""
    return values.astype(np.int64), f"integers, taken as {word} words{meaning}"


def _quantized(path: FilePath, field: Field, values: np.ndarray) -> tuple[np.ndarray, str]:
    word = field.format
    words = word.quantize(values)
    reading = f"floats in real units, rounded to {word}"
    span = f"{word} holds {word.to_real(word.low):g} to {word.to_real(word.high):g}"
    if clipped := np.count_nonzero(np.abs(values - word.to_real(words)) > word.to_real(0.5)):
        reading += f"; {clipped} of {values.size} saturated"
        warn(f"{path}: {clipped} of the {values.size} values of {field.name} saturate: {span}.")
    elif values.any() and not words.any():
        warn(f"{path}: all of {field.name} rounds to zero. Scale it up: {span}.")
    return words, reading


def _left_out(
    path: FilePath, field: Field, length: int, tied: Mapping[str, int]
) -> tuple[np.ndarray, str]:
    if field.name in tied:
        return np.asarray(tied[field.name]), f"tied to {tied[field.name]}"
    if field.rest is not None:
        return np.asarray(field.rest_word), f"resting at {field.rest_word}"
    if field.name == "last":
        return np.arange(length) == length - 1, "set on the final beat alone"
    warn(f"{path} has no array {field.name}, so that field is zero.")
    return np.asarray(0), "zero"
