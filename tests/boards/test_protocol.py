from hypothesis import given
from hypothesis import strategies as st

from rxcores.boards.protocol import bodies_in, framed

BODY = bytes([0xC1, 0x7E, 0x7D, 0x5E, 0x5D, 0, 0xFF])


def test_a_frame_is_hdlc_with_the_published_crc():
    # 0xCBF43926 is the catalogued check value of CRC-32/ISO-HDLC.
    assert framed(b"123456789") == b"\x7e123456789\x26\x39\xf4\xcb\x7e"
    assert framed(b"\x7e\x7d").startswith(b"\x7e\x7d\x5e\x7d\x5d")


@given(st.lists(st.lists(st.sampled_from(BODY), min_size=1).map(bytes)), st.integers(1, 9))
def test_bodies_come_back_however_the_bytes_are_cut(bodies, size):
    line = b"noise" + b"".join(map(framed, bodies))
    assert list(bodies_in(line[n : n + size] for n in range(0, len(line), size))) == bodies


def test_no_changed_or_dropped_byte_gives_another_body():
    frame = framed(BODY)
    for place in range(len(frame)):
        for put in [b"", *(bytes([value]) for value in range(256))]:
            damaged = frame[:place] + put + frame[place + 1 :]
            assert set(bodies_in([damaged])) <= {BODY}
