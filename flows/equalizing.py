"""``equalize``: a recording to soft symbols."""

import tempfile
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from ..model.equalizers.links.blind import BlindLink, FepllLink
from ..model.equalizers.links.wl_lms import WlLmsLink
from ..model.equalizers.recordings.blind import BlindRecording
from ..model.equalizers.recordings.burst import TrainedBurst, check_training
from ..model.equalizers.recordings.symbol_stream import SymbolStream
from ..model.errors import InputError, warn
from ..model.files.numbers import read_reals
from ..model.files.recordings import open_recording, writing_samples
from ..model.files.text import FilePath
from .engines import one_engine
from .eye_plots import SHOWN, decibels, plot_equalization
from .runs import Progress, Result, UserSettings, claim_folder, no_progress, save

_PAM_BY_TOP_LEVEL = {1: "bpsk", 3: "4pam", 7: "8pam"}
_NEVER_LOCKED = 0.005  # of the symbols; a flag may flicker up on a closed eye


def equalize(
    file: FilePath,
    output: FilePath,
    settings: UserSettings = None,
    *,
    training: FilePath | None = None,
    training_at: int = 0,
    blind: bool = False,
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

    Give either ``training`` or ``blind``. ``engine`` defaults to fixed. Also writes
    ``equalize.json`` and ``equalize.png``.
    """
    recording = open_recording(file, format, input_channel)
    if blind == (training is not None):
        raise InputError("Give either the known symbols, with --training FILE, or --blind.")
    symbols = np.zeros(0) if training is None else read_reals(training)
    asked = _blind_link(settings) if blind else _trained_link(settings, symbols, training)
    pam, spacing = asked.signal.pam, getattr(asked, "samples_per_symbol", 1)
    # The stream derotates, since replaying the training would upset the core's count of turns.
    link = asked.replace(modulation=_PAM_BY_TOP_LEVEL[pam.top_level])
    stream = SymbolStream(recording, offset, decimate, derotate or asked.signal.offset, spacing)
    engines = one_engine(engine, link.engines, "equalize", port)

    progress(f"Training on the {engines.kind} engine", None)
    if isinstance(link, WlLmsLink):
        work = TrainedBurst(stream, symbols, training_at, link, link.equalizer(engines))
    else:
        work = BlindRecording(stream, link, engines)
    run = {
        "file": str(file),
        "training": None if blind else str(training),
        "training_at": training_at,
        "offset": offset,
        "decimate": decimate,
        "derotate": stream.derotated,
        "engine": engines.kind,
    }
    identity = run | {"settings": asked.as_dict(), "format": format, "channel": input_channel}
    folder = claim_folder("equalize", link.core, identity, out)
    errors = work.train()
    first = 0 if blind else max(0, training_at - SHOWN // 4)
    soft = _write(work.equalized(), stream, Path(output), first, progress)

    before = work.read(first, first + len(soft)).ravel()[::spacing]
    plot_equalization(before, soft, first, errors, pam, folder / "equalize.png")
    result = run | {
        "settings": asked.as_dict(),
        "output": str(output),
        "symbols": stream.length,
        "delay": work.delay,
        "replays": work.replays,
    }
    if isinstance(work, TrainedBurst):
        return save(
            folder, "equalize", result | _trained_figures(work, soft[training_at - first :])
        )
    return save(folder, "equalize", result | _blind_figures(work))


def _trained_link(settings: UserSettings, symbols: np.ndarray, source: object) -> WlLmsLink:
    guessed = _PAM_BY_TOP_LEVEL.get(np.abs(symbols).max(), "4pam")
    # A link's advice is about its simulated channel, which says nothing of a recording.
    link = WlLmsLink.parse({"modulation": guessed, **(settings or {})}, advise=False)
    check_training(symbols, link.signal.pam, source)
    return link


def _blind_link(settings: UserSettings) -> BlindLink | FepllLink:
    """The hand-over, unless ``algorithm`` names another equalizer."""
    others = dict(settings or {})
    if others.pop("algorithm", "blind") == "blind":
        return BlindLink.parse(others, advise=False)
    return FepllLink.parse(settings, advise=False)


def _trained_figures(burst: TrainedBurst, soft: np.ndarray) -> Result:
    count = min(len(soft), len(burst.training))
    mse = np.mean((soft[:count] - burst.training[:count]) ** 2)
    return {
        "gain": burst.stream.gain,
        "taps": [[tap.real, tap.imag] for tap in burst.taps.tolist()],
        "training_mse_db": decibels(mse / burst.params.signal.pam.energy),
    }


def _blind_figures(recording: BlindRecording) -> Result:
    share = recording.locked_symbols / recording.stream.length
    if share < _NEVER_LOCKED:
        warn(
            "The equalizer found no lock. Check `modulation`, `step`, --decimate and --derotate,"
            " and that the carrier is removed."
        )
    return {"locked_share": share, "mer_db": recording.mer_db}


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
