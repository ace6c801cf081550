"""``equalize``: a recording to soft symbols."""

import tempfile
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from ..model.equalizers.burst import TrainedBurst, check_training
from ..model.equalizers.link import WlLmsLink
from ..model.equalizers.symbol_stream import SymbolStream
from ..model.errors import InputError
from ..model.files.numbers import read_reals
from ..model.files.recordings import open_recording, writing_samples
from ..model.files.text import FilePath
from .engines import parse_engines
from .eye_plots import SHOWN, decibels, plot_equalization
from .runs import Progress, Result, UserSettings, claim_folder, no_progress, save

_PAM_BY_TOP_LEVEL = {1: "bpsk", 3: "4pam", 7: "8pam"}


def equalize(
    file: FilePath,
    output: FilePath,
    settings: UserSettings = None,
    *,
    training: FilePath | None = None,
    training_at: int = 0,
    format: str | None = None,
    input_channel: int | None = None,
    offset: int = 0,
    decimate: int = 1,
    derotate: bool = False,
    engine: str | None = None,
    port: str | None = None,
    out: FilePath | None = None,
    progress: Progress = no_progress,
) -> Result:
    """Write one real soft symbol for each input symbol to ``output``, aligned, at PAM levels.

    ``engine`` defaults to fixed. Also writes ``equalize.json`` and ``equalize.png``.
    """
    recording = open_recording(file, format, input_channel)
    if training is None:
        raise InputError("Give the known symbols with --training FILE.")
    symbols = read_reals(training)
    guessed = _PAM_BY_TOP_LEVEL.get(np.abs(symbols).max(), "4pam")
    asked = WlLmsLink.parse({"modulation": guessed, **(settings or {})})
    pam = asked.signal.pam
    check_training(symbols, pam, training)
    # The stream derotates, since replaying the training would upset the core's count of turns.
    link = asked.replace(modulation=_PAM_BY_TOP_LEVEL[pam.top_level])
    stream = SymbolStream(recording, offset, decimate, derotate or asked.signal.offset)
    default = "fixed" if "fixed" in link.engines else "float"
    engines, *others = parse_engines(engine or default, link.engines, "equalize", port)
    if others:
        raise InputError("equalize takes one engine.")

    progress(f"Training on the {engines.kind} engine", None)
    burst = TrainedBurst(stream, symbols, training_at, link, link.equalizer(engines))
    run = {
        "file": str(file),
        "training": str(training),
        "training_at": training_at,
        "offset": offset,
        "decimate": decimate,
        "derotate": stream.derotated,
        "engine": engines.kind,
    }
    identity = run | {"settings": asked.as_dict(), "format": format, "channel": input_channel}
    folder = claim_folder("equalize", "wl-lms", identity, out)
    errors = burst.train()
    first = max(0, training_at - SHOWN // 4)
    soft = _write(burst.equalized(), stream, Path(output), first, progress)

    before = burst.stream.read(first, first + len(soft))
    plot_equalization(before, soft, first, errors, pam, folder / "equalize.png")
    trained = soft[training_at - first :][: len(symbols)]
    result = run | {
        "settings": asked.as_dict(),
        "output": str(output),
        "symbols": stream.length,
        "delay": burst.delay,
        "replays": burst.replays,
        "gain": burst.stream.gain,
        "taps": [[tap.real, tap.imag] for tap in burst.taps.tolist()],
        "training_mse_db": decibels(np.mean((trained - symbols[: len(trained)]) ** 2) / pam.energy),
    }
    return save(folder, "equalize", result)


def _write(
    pieces: Iterable[tuple[int, np.ndarray]],
    stream: SymbolStream,
    output: Path,
    shown_from: int,
    progress: Progress,
) -> np.ndarray:
    """Put the pieces in order on the disk, not in memory. Gives the symbols to plot."""
    rate = stream.recording.rate and stream.recording.rate / stream.decimate
    with (
        writing_samples(output, stream.length, rate, "Equalized soft symbols") as append,
        tempfile.TemporaryFile(dir=output.parent) as scratch,
    ):
        done = 0
        for first, soft in pieces:
            scratch.seek(4 * first)
            scratch.write(soft.astype(np.float32).tobytes())
            done += len(soft)
            progress("Equalizing", done / stream.length)
        scratch.seek(0)
        while block := scratch.read(1 << 20):
            append(np.frombuffer(block, np.float32))
        scratch.seek(4 * shown_from)
        return np.frombuffer(scratch.read(4 * SHOWN), np.float32)
