"""Finding AX.25 frames in soft symbols: NRZI, the G3RUH descrambler, HDLC framing and its CRC.

Both readings of the symbols are tried, scrambled and not, and the CRC tells which was sent.
NRZI makes the polarity irrelevant.
"""

import binascii
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from .front_end import Symbols

MIN_FRAME_BYTES = 15  # two addresses and the control byte
MAX_FRAME_BYTES = 4096
_CRC_BYTES = 2
_CRC_RESIDUE = 0x1D0F  # of a frame together with its own CRC
_FLAG_BITS = 8
_G3RUH_TAPS = (12, 17)  # 1 + x^12 + x^17
# The longest frame, with a stuffed bit after every five, its flags and the descrambler's memory.
_SYMBOLS_KEPT = (MAX_FRAME_BYTES + _CRC_BYTES) * 8 * 6 // 5 + 64
_SYMBOLS_AT_ONCE = 1 << 17


@dataclass(frozen=True)
class Ax25Frame:
    """``data`` passed the CRC, which is left off. ``sample`` is where its first bit lies."""

    sample: int
    data: bytes
    scrambled: bool


def deframe(soft: np.ndarray) -> list[Ax25Frame]:
    """The frames in an array of soft symbols. Each ``sample`` is then an index into it."""
    places = np.arange(len(soft))
    return list(find_frames([Symbols(soft, places, np.zeros(len(soft)))]))


def find_frames(runs: Iterable[Symbols]) -> Iterator[Ax25Frame]:
    """Each frame once and in order, however the symbols are cut into runs."""
    levels, samples, searched = np.zeros(0, bool), np.zeros(0), 0
    for run in runs:
        levels = np.append(levels, np.real(run.values) > 0)
        samples = np.append(samples, run.samples)
        if len(levels) >= _SYMBOLS_AT_ONCE:
            yield from _frames_ending_from(searched, levels, samples)
            levels, samples = levels[-_SYMBOLS_KEPT:], samples[-_SYMBOLS_KEPT:]
            searched = len(levels)
    yield from _frames_ending_from(searched, levels, samples)


def _frames_ending_from(first: int, levels: np.ndarray, samples: np.ndarray) -> list[Ax25Frame]:
    # NRZI sends a 0 as a change of level. The very first symbol counts as one.
    plain = np.append(np.zeros(min(len(levels), 1), bool), levels[1:] == levels[:-1])
    found = [
        Ax25Frame(max(round(float(samples[start])), 0), data, scrambled)
        for scrambled in (False, True)
        for start, end, data in _hdlc_frames(_descrambled(plain) if scrambled else plain)
        if end >= first
    ]
    return sorted(found, key=lambda frame: frame.sample)


def _descrambled(bits: np.ndarray) -> np.ndarray:
    out = bits.copy()
    for tap in _G3RUH_TAPS:
        out[tap:] ^= bits[:-tap]
    return out


def _hdlc_frames(bits: np.ndarray) -> Iterator[tuple[int, int, bytes]]:
    """Each good frame's first bit, the last bit of its closing flag, and its bytes."""
    zeros = np.flatnonzero(~bits)
    ones_before = np.diff(zeros, prepend=-1) - 1
    is_data = np.ones(len(bits), bool)
    is_data[zeros[ones_before == 5]] = False  # stuffed by the sender
    # Six ones are a flag, and more abort the frame.
    ends, is_flag = zeros[ones_before >= 6], ones_before[ones_before >= 6] == 6
    for n in np.flatnonzero(is_flag[:-1] & is_flag[1:]):
        between = slice(ends[n] + 1, max(ends[n + 1] + 1 - _FLAG_BITS, 0))
        frame = bits[between][is_data[between]]
        size, spare = divmod(len(frame) - 8 * _CRC_BYTES, 8)
        if spare or not MIN_FRAME_BYTES <= size <= MAX_FRAME_BYTES:
            continue
        # The CRC runs over the bits as sent, while each byte is sent lowest bit first.
        if binascii.crc_hqx(np.packbits(frame).tobytes(), 0xFFFF) == _CRC_RESIDUE:
            data = np.packbits(frame, bitorder="little")[:size].tobytes()
            yield int(between.start), int(ends[n + 1]), data
