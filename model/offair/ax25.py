"""Finding AX.25 frames in soft symbols: NRZI, the G3RUH descrambler, HDLC framing and its CRC.

Both readings of the symbols are tried, scrambled and not, and the CRC tells which was sent.
NRZI makes the polarity irrelevant. The CRC has only 16 bits, and noise passes it about once in
200 million symbols, so a valid frame also needs an address or an open eye.
"""

import binascii
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from .eye import READABLE, openness
from .front_end import Symbols, joined

MIN_FRAME_BYTES = 15  # two addresses and the control byte
MAX_FRAME_BYTES = 4096
_CRC_BYTES = 2
_CRC_RESIDUE = 0x1D0F  # of a frame together with its own CRC
_ADDRESS_BYTES, _CALL_SIGN_BYTES = 7, 6
_CALL_SIGN = frozenset(2 * letter for letter in b" 0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ")
_FLAG_BITS = 8
_PREAMBLE = re.compile(b"(?:\x00\x01{6}\x00){4,}")  # a bit a byte
_G3RUH_TAPS = (12, 17)  # 1 + x^12 + x^17
# The longest frame, with a stuffed bit after every five, its flags and the descrambler's memory.
_SYMBOLS_KEPT = (MAX_FRAME_BYTES + _CRC_BYTES) * 8 * 6 // 5 + 64
_SYMBOLS_AT_ONCE = 1 << 17


@dataclass(frozen=True)
class Ax25Frame:
    """``data`` passed the CRC, which is left off. ``sample`` is where its flag starts."""

    sample: int
    data: bytes
    scrambled: bool
    valid: bool
    carrier_hz: float


def deframe(soft: np.ndarray) -> list[Ax25Frame]:
    """The frames in an array of soft symbols. Each ``sample`` is then an index into it."""
    places = np.arange(len(soft))
    return list(find_frames([Symbols(soft, places, np.zeros(len(soft)))]))


def find_frames(runs: Iterable[Symbols]) -> Iterator[Ax25Frame]:
    """Each frame once and in order, however the symbols are cut into runs."""
    return Ax25Finder().frames(runs)


class Ax25Finder:
    def __init__(self) -> None:
        self.preambles = 0  # so far: runs of flags too long for noise

    def frames(self, runs: Iterable[Symbols]) -> Iterator[Ax25Frame]:
        held: list[Symbols] = []
        count = searched = 0
        for run in runs:
            held.append(run)
            count += len(run.values)
            if count >= _SYMBOLS_AT_ONCE:
                symbols = joined(held)
                yield from self._ending_from(searched, symbols)
                held, count = [symbols.since(count - _SYMBOLS_KEPT)], _SYMBOLS_KEPT
                searched = count
        yield from self._ending_from(searched, joined(held))

    def _ending_from(self, first: int, symbols: Symbols) -> list[Ax25Frame]:
        soft, found = np.real(symbols.values), []
        levels = soft > 0
        # NRZI sends a 0 as a change of level. The very first symbol counts as one.
        plain = np.append(np.zeros(min(len(levels), 1), bool), levels[1:] == levels[:-1])
        for scrambled in (False, True):
            bits = _descrambled(plain) if scrambled else plain
            self.preambles += len(_PREAMBLE.findall(bits[first:].tobytes()))
            found += [
                Ax25Frame(
                    sample=max(round(float(symbols.samples[max(start - _FLAG_BITS, 0)])), 0),
                    data=data,
                    scrambled=scrambled,
                    valid=_is_addressed(data) or bool(openness(soft[start:end]) > READABLE),
                    carrier_hz=float(symbols.carrier_hz[(start + end) // 2]),
                )
                for start, end, data in _hdlc_frames(bits)
                if end >= first
            ]
        return sorted(found, key=lambda frame: frame.sample)


def _is_addressed(data: bytes) -> bool:
    """Whether it starts with two call signs. Not every satellite keeps to that."""
    return _CALL_SIGN.issuperset(data[:_CALL_SIGN_BYTES] + data[_ADDRESS_BYTES:][:_CALL_SIGN_BYTES])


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
