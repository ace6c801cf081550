"""``encode`` and ``decode``: files of bits and LLRs through any code."""

import dataclasses
from collections.abc import Callable

import numpy as np

from ..model import catalogue
from ..model.codes.bit_files import Values, is_packed, open_values, write_bits
from ..model.codes.codec import FrameCodec, errors_of_noise
from ..model.errors import InputError, warn
from ..model.files.text import FilePath
from .engines import one_engine
from .runs import Progress, Result, UserSettings, claim_folder, no_progress, save, stamped

_FEWEST_TO_JUDGE = 200  # values, before their error rate means anything


def encode(
    core: str,
    file: FilePath,
    output: FilePath,
    settings: UserSettings = None,
    *,
    format: str | None = None,
    engine: str | None = None,
    port: str | None = None,
    out: FilePath | None = None,
    progress: Progress = no_progress,
) -> Result:
    """Write the code bits of the bits in ``file`` to ``output``. ``out`` gets ``encode.json``."""
    codec = _codec(core, settings, engine, port)
    bits = open_values(file, format)
    if not bits.hard:
        raise InputError(
            f"{file} holds values other than 0 and 1. To encode its bytes, give --format packed."
        )
    run, finish = _start("encode", core, codec, file, out)
    written = write_bits(output, codec.encode(_watched(bits, "Encoding", progress)))
    if is_packed(output) and bits.length % 8 and written % 8:
        warn(
            f"{output} ends in {-written % 8} bits of filling, which decode may take for code bits."
        )
    return finish(run | {"output": str(output), "bits": bits.length, "code_bits": written})


def decode(
    core: str,
    file: FilePath,
    output: FilePath,
    settings: UserSettings = None,
    *,
    invert: bool = False,
    format: str | None = None,
    engine: str | None = None,
    port: str | None = None,
    out: FilePath | None = None,
    progress: Progress = no_progress,
) -> Result:
    """Write the bits that ``file`` carries to ``output``. ``out`` gets ``decode.json``.

    ``file`` holds hard bits, or LLRs of any scale: positive for 0, or with ``invert`` for 1.
    """
    codec = _codec(core, settings, engine, port)
    values = codec.whole(open_values(file, format))
    run, finish = _start("decode", core, codec, file, out)
    llrs = _watched(_as_llrs(values, invert=invert), "Decoding", progress)
    written = write_bits(output, codec.decode(llrs))
    share = codec.channel_errors / values.length
    if values.length >= _FEWEST_TO_JUDGE and share > errors_of_noise(codec.link.rate):
        warn(
            f"The decoded bits contradict {share:.0%} of {file}, as for noise. Check the code,"
            " its output order and puncturing, the sign (--invert), and that no value is missing."
        )
    counts = {"bits": written, "code_bits": values.length, "channel_errors": codec.channel_errors}
    return finish(run | {"output": str(output), "hard": values.hard} | counts | codec.findings())


def _codec(core: str, settings: UserSettings, engine: str | None, port: str | None) -> FrameCodec:
    entry = catalogue.find(core, "codec", "code")
    link = entry.load("codec").parse(settings)
    engines = one_engine(engine, link.engines, core, port)
    kind = entry.load("file_codec") if entry.has("file_codec") else FrameCodec
    return kind(link, engines, sized="k" in (settings or {}))


def _start(
    command: str, core: str, codec: FrameCodec, file: FilePath, out: FilePath | None
) -> tuple[Result, Callable[[Result], Result]]:
    """What describes the run, and how to finish its result. Only ``out`` asks for a folder."""
    settings = codec.link.as_dict()
    run = {"core": core, "settings": settings, "engine": codec.engines.kind, "file": str(file)}
    if out is None:
        return run, stamped
    folder = claim_folder(command, core, run, out)
    return run, lambda result: save(folder, command, result)


def _as_llrs(values: Values, *, invert: bool) -> Values:
    if values.hard and invert:
        warn("The file holds hard bits, which are taken as they are: --invert is for LLRs.")
    if not values.hard and values.length >= _FEWEST_TO_JUDGE:
        signs = np.sign(next(values.pieces()))
        if signs.min() >= 0 < signs.max() and not signs.all():
            warn(
                "No value is negative. LLRs are signed, with 0 for an erasure: take off any offset."
            )

    def read(start: int, stop: int) -> np.ndarray:
        piece = values.read(start, stop)
        return 1.0 - 2.0 * piece if values.hard else -piece if invert else piece

    return dataclasses.replace(values, read=read, hard=False)


def _watched(values: Values, doing: str, progress: Progress) -> Values:
    def read(start: int, stop: int) -> np.ndarray:
        progress(doing, start / values.length)
        return values.read(start, stop)

    return dataclasses.replace(values, read=read)
