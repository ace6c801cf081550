import json

import numpy as np
import pytest
import soundfile

from rxcores.model.offair import ax25
from rxcores.model.offair.front_end import Symbols, demodulate
from support import shared

FLAG = [0, 1, 1, 1, 1, 1, 1, 0]
PAYLOADS = [
    np.random.default_rng(1).bytes(60),
    b"\xff" * 15,
    b"\x7e" * 40,
    b"\x7e" * 40,
    np.random.default_rng(2).bytes(300),
]


def crc(data):
    register = 0xFFFF
    for byte in data:
        register ^= byte
        for _ in range(8):
            register = register >> 1 ^ (0x8408 if register & 1 else 0)
    return register ^ 0xFFFF


def stuffed(data):
    bits, ones = [], 0
    for byte in data + crc(data).to_bytes(2, "little"):
        for place in range(8):
            bits.append(byte >> place & 1)
            ones = ones + 1 if bits[-1] else 0
            if ones == 5:
                bits.append(0)
                ones = 0
    return bits


def sent(payloads, scrambled=False):
    """Neighbouring frames share a flag."""
    bits = FLAG * 4 + [bit for payload in payloads for bit in stuffed(payload) + FLAG]
    for n in range(17, len(bits) if scrambled else 0):
        bits[n] ^= bits[n - 12] ^ bits[n - 17]
    return np.cumprod(2.0 * np.array(bits) - 1)


def test_the_senders_crc_has_the_catalogues_check_value():
    assert crc(b"123456789") == 0x906E  # CRC-16/X-25


@pytest.mark.parametrize("scrambled", [False, True])
@pytest.mark.parametrize("polarity", [1, -1])
def test_scrambling_and_polarity_are_found(scrambled, polarity):
    frames = ax25.deframe(polarity * sent(PAYLOADS, scrambled))
    assert [frame.data for frame in frames] == PAYLOADS
    assert {frame.scrambled for frame in frames} == {scrambled}
    assert frames[0].sample == 3 * len(FLAG)


def test_a_wrong_symbol_costs_its_own_frame_and_no_other():
    soft = sent(PAYLOADS[:2], scrambled=True)
    for place in range(32, 480, 7):
        spoilt = np.where(np.arange(len(soft)) == place, -soft, soft)
        assert [frame.data for frame in ax25.deframe(spoilt)] == PAYLOADS[1:2]


def test_frames_of_every_allowed_size_come_once_however_the_symbols_are_cut():
    longest = b"\xff" * ax25.MAX_FRAME_BYTES
    payloads = [*PAYLOADS, longest] * 7
    soft = sent([b"too short", longest + b"!", *payloads], scrambled=True)
    places = np.array_split(np.arange(len(soft)), 301)
    frames = ax25.find_frames(Symbols(soft[n], 5.0 * n, 0 * n) for n in places)
    assert [frame.data for frame in frames] == payloads


@pytest.mark.parametrize("count", [0, 1, 10, 500_000])
def test_noise_and_silence_hold_no_frame(count):
    assert not ax25.deframe(np.random.default_rng(1).standard_normal(count))
    assert not ax25.deframe(np.zeros(count))


@pytest.mark.parametrize(
    ("name", "modulation", "baud"),
    [
        ("picsat_9k6.wav", "bpsk", 9600),
        ("picsat_1k2.wav", "bpsk", 1200),
        ("il01.wav", "bpsk", 9600),
        ("tigrisat.wav", "fsk", 9600),
        ("us01.wav", "fsk", 9600),
    ],
)
def test_off_air_frames_equal_the_known_ones(name, modulation, baud):
    known = json.loads(shared("recordings/answers.json").read_text())[name]
    audio, rate = soundfile.read(shared(f"recordings/{name}"))
    frames = ax25.find_frames([demodulate(audio, rate, baud, modulation)])
    found = {(frame.data.hex(), frame.sample) for frame in frames}
    for each in known:
        assert any(
            data == each["hex"] and abs(sample - each["sample"]) < 30 * rate / baud
            for data, sample in found
        )


def test_noise_that_passes_the_crc_is_not_valid():
    addressed = bytes(2 * letter for letter in b"CQ    0N0CALL0") + b"\x03\xf0 hello"
    soft = sent([PAYLOADS[0], addressed])
    like_noise = soft * np.abs(np.random.default_rng(1).standard_normal(len(soft)))
    assert [frame.valid for frame in ax25.deframe(soft)] == [True, True]
    assert [frame.valid for frame in ax25.deframe(like_noise)] == [False, True]
