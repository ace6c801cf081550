"""``receive``: an off-air recording to CCSDS frames."""

from collections.abc import Iterator

from ..model.errors import InputError
from ..model.files.recordings import Recording, open_recording
from ..model.files.text import FilePath
from ..model.offair.ccsds import MAX_FRAME_BYTES, MAX_PERIOD, Frame, FrameFinder
from ..model.offair.front_end import FrontEnd, Symbols
from ..model.settings import Rule, convert
from ..model.viterbi.link import ViterbiLink
from .engines import one_engine
from .runs import Progress, Result, UserSettings, claim_folder, no_progress, save

_FRAME_BYTES = Rule("Bytes after the marker", low=1, high=MAX_FRAME_BYTES)
_RATE = Rule("Samples a second", low=1e-3, high=1e12)


def receive(
    file: FilePath,
    settings: UserSettings = None,
    *,
    modulation: str,
    baud: float | str,
    carrier: float | str | None = None,
    frame_bytes: int = 223,
    differential: bool = False,
    rate: float | str | None = None,
    format: str | None = None,
    input_channel: int | None = None,
    engine: str | None = None,
    port: str | None = None,
    out: FilePath | None = None,
    progress: Progress = no_progress,
) -> Result:
    """Demodulate, decode and derandomize. ``settings`` are the decoder's. Writes ``receive.json``.

    Finding no frame is no error: ``frames`` is then empty.
    """
    link = ViterbiLink.parse({"code": "ccsds", **(settings or {})})
    decoder = link.decoder
    if len(decoder.pattern) > MAX_PERIOD:
        raise InputError(f"receive takes puncturing patterns of at most {MAX_PERIOD} steps.")
    engines = one_engine(engine, link.engines, "receive", port)
    size = int(_FRAME_BYTES.accept("frame-bytes", int, frame_bytes))
    recording = open_recording(file, format, input_channel)
    if rate is None and not recording.rate:
        raise InputError(f"{file} does not state its sample rate. Give it with --rate HZ.")
    front_end = FrontEnd(
        modulation=modulation.strip().lower(),
        rate=float(_RATE.accept("rate", float, recording.rate if rate is None else rate)),
        baud=convert("baud", float, baud),
        carrier=None if carrier is None else convert("carrier", float, carrier),
    )
    run = vars(front_end) | {
        "file": str(file),
        "samples": recording.length,
        "frame_bytes": size,
        "differential": differential,
        "engine": engines.kind,
        "settings": decoder.as_dict(),
    }
    folder = claim_folder(
        "receive", "ccsds", run | {"format": format, "channel": input_channel}, out
    )
    finder = FrameFinder(decoder, engines, size, differential=differential)
    has_carrier = front_end.modulation == "bpsk" or recording.is_complex
    found = finder.frames(_symbols(front_end, recording, progress))
    frames = [_described(frame, has_carrier=has_carrier) for frame in found]
    return save(folder, "receive", run | {"frames": frames})


def _symbols(front_end: FrontEnd, recording: Recording, progress: Progress) -> Iterator[Symbols]:
    for run in front_end.symbols(recording):
        progress("Receiving", run.samples[-1] / recording.length)
        yield run


def _described(frame: Frame, *, has_carrier: bool) -> Result:
    return {
        "sample": frame.sample,
        "hex": frame.data.hex(),
        "channel_errors": frame.channel_errors,
        "channel_bits": frame.channel_bits,
        "carrier_hz": round(frame.carrier_hz, 1) if has_carrier else None,
        "swapped": frame.swapped,
    }
