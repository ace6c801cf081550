"""Which frames are right: Reed-Solomon, and the wrong words that it lets through.

A full-length code holds every word of one repeated byte, the inverse of each codeword, and its
cyclic shifts. The short randomizer's sequence is a codeword too. So a dead input, a carrier that
slips half a turn, or a marker in the wrong place can each give a wrong frame that decodes.
"""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..core import Engines
from ..framing.randomizers import randomized
from ..reed_solomon.frames import decode_frames, encode_frames
from ..reed_solomon.params import ReedSolomonParams
from .ccsds import Frame

_FRAMES_AT_ONCE = 64
_HEAD_BYTES = 4  # that a slip of the carrier right behind the marker spoils
_TELLING_BYTES = 2
_SLIP_SHARE = 1 / 16  # of a frame: so much may be missing from its end, and be corrected


@dataclass(frozen=True)
class Checked:
    """``data`` is without the parity. ``corrected`` counts bytes, and is None unless ``valid``."""

    frame: Frame
    data: bytes
    valid: bool
    corrected: int | None


def is_dead_input(params: ReedSolomonParams, randomizer: str, data: bytes) -> bool:
    """Whether the frame with this ``data`` is one byte, repeated, on the air."""
    sent = _on_air(encode_frames(params, np.frombuffer(data, np.uint8)[None])[0], randomizer)
    return bool((sent == sent[0]).all())


def checked_frames(
    candidates: Iterable[Frame], params: ReedSolomonParams, randomizer: str, engines: Engines
) -> Iterator[Checked]:
    """Every valid frame, and those that fail but were surely sent, in a place of their own."""
    latest: Checked | None = None
    for each in _decoded(iter(candidates), params, randomizer, engines):
        if not (each.valid or each.frame.fits or each.frame.is_clear):
            continue
        if latest and _is_rival(latest, each):
            latest = max(latest, each, key=_merit)
            continue
        if latest:
            yield latest
        latest = each
    if latest:
        yield latest


def _is_rival(earlier: Checked, later: Checked) -> bool:
    """Whether the two lie on each other, so that only one of them was sent."""
    if not earlier.valid and later.frame.is_exact and earlier.frame.is_exact:
        return False  # the earlier one was cut short
    shared = earlier.frame.last - later.frame.first
    return shared > _SLIP_SHARE * later.frame.channel_bits


def _merit(each: Checked) -> tuple[bool, int, bool]:
    """A word that is read some bytes off its place needs that many more corrections."""
    return each.valid, -(each.corrected or 0), each.frame.is_exact


def _decoded(
    candidates: Iterator[Frame], params: ReedSolomonParams, randomizer: str, engines: Engines
) -> Iterator[Checked]:
    while frames := list(itertools.islice(candidates, _FRAMES_AT_ONCE)):
        received = np.array([np.frombuffer(frame.data, np.uint8) for frame in frames])
        decoded = decode_frames(params, received, engines)
        words = encode_frames(params, decoded.data)
        for n, frame in enumerate(frames):
            each = Checked(frame, decoded.data[n].tobytes(), True, int(decoded.corrected[n]))
            heard, word = (_on_air(rows[n], randomizer) for rows in (received, words))
            if (
                decoded.failed[n]
                or is_dead_input(params, randomizer, each.data)
                or _has_slipped(heard, word, frame.next_marker, params)
            ):
                data = frame.data[: params.frame_data_bytes]
                each = replace(each, data=data, valid=False, corrected=None)
            yield each


def _on_air(frame: np.ndarray, randomizer: str) -> np.ndarray:
    return np.packbits(randomized(np.unpackbits(frame), randomizer))


def _has_slipped(
    heard: np.ndarray, word: np.ndarray, next_marker: int, params: ReedSolomonParams
) -> bool:
    """Whether the decoder may have "corrected" the start of a frame to suit a slip behind it."""
    is_shortened = params.word_bytes < 255
    if is_shortened or next_marker > 0 or np.array_equal(heard[:_HEAD_BYTES], word[:_HEAD_BYTES]):
        return False
    reach = params.interleave * params.correctable
    relatives = [~word, *(np.roll(word, shift) for shift in range(-reach, reach + 1) if shift)]
    head = heard[:_TELLING_BYTES]
    return next_marker < 0 or (
        not np.array_equal(head, word[:_TELLING_BYTES])
        and any(np.array_equal(head, relative[:_TELLING_BYTES]) for relative in relatives)
    )
