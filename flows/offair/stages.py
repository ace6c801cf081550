"""Which stage of a receiver found nothing, and what to check."""

from ..runs import Result

NO_SIGNAL = (
    "The front end found no signal: its symbols are like noise throughout."
    " Check --modulation, --baud, --rate and --carrier."
)
_ADVICE = {
    "front end": NO_SIGNAL,
    "symbols": "The file's values are like noise throughout. Check --format and --modulation."
    " If it holds samples and not symbols, give --baud in place of --symbols.",
    "code phase": "The front end found a signal, but no pairing of its symbols fits the"
    " convolutional code. Check --baud, --carrier and the code: --set code=none if there is none.",
    "marker": "There is a signal, but the marker was not found in it. Check --marker, --baud,"
    " --framing and the code (--set code=none if there is none), or try {other} --differential.",
    "frame": "The marker was found, but what follows it is like noise. Check the code and"
    " --frame-bytes, which may be longer than the burst, or the signal is too weak.",
    "reed-solomon": "Frames were found, but none passes Reed-Solomon. Check --frame-bytes (the data"
    " alone), --interleave, --randomizer and the basis, or the signal is too weak.",
    "flags": "There is a signal, but no HDLC flags were found in it."
    " Check --framing, --baud and --modulation. Audio FSK (1200-baud packet) is not received.",
    "crc": "HDLC flags were found, but no frame passes its CRC."
    " The signal may be too weak or distorted: try --equalize.",
}


def first_empty(counts: dict[str, int], *, differential: bool) -> Result | None:
    """``counts`` say what each stage found, in order. The last is of good frames."""
    if list(counts.values())[-1]:
        return None
    stage = next(name for name, count in counts.items() if not count)
    advice = _ADVICE[stage].format(other="without" if differential else "with")
    return {"stage": stage, "advice": advice}
