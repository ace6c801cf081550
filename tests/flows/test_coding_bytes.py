"""`encode` and `decode` with a code whose decoder gives verdicts."""

from pathlib import Path

import numpy as np
import pytest

from rxcores import flows

SETTINGS = "--set code=dvb --set interleave=2"


@pytest.fixture
def message(rxcores):
    data = np.random.default_rng(1).integers(0, 256, (3, 376), np.uint8)
    data.tofile("message.bin")
    assert rxcores(f"encode reed-solomon message.bin -o code.bin {SETTINGS}").status == 0
    return data


def test_each_frame_has_its_verdict(rxcores, message):
    received = np.fromfile("code.bin", np.uint8).reshape(3, 408)
    received[1, 395:] ^= 3
    received[2, :18:2] ^= 1
    received.tofile("received.bin")
    line = f"decode reed-solomon received.bin -o out.bin {SETTINGS}"
    ran = rxcores(line)
    assert "Bytes corrected in each frame: 0, 13, failed." in ran.out
    assert "1 of 3 frames failed" in ran.err
    assert Path("out.bin").read_bytes() == message[:2].tobytes() + received[2, :376].tobytes()
    result = rxcores(f"{line} --json").json
    verdicts = [(frame["failed"], frame["corrected"]) for frame in result["frames"]]
    assert verdicts == [(False, 0), (False, 13), (True, 0)]
    assert result["channel_errors"] == 26


def test_the_wrong_code_is_told(rxcores, message):
    line = "decode reed-solomon code.bin -o out.bin"
    rxcores(line).assert_refused("no whole number of frames", "data_bytes")
    assert "No frame could be corrected" in rxcores(f"{line} --set code=dvb").err


def test_only_the_signs_of_llrs_count(message):
    signs = 1.0 - 2 * np.unpackbits(np.fromfile("code.bin", np.uint8))
    np.save("llrs.npy", -signs * np.random.default_rng(2).uniform(1e-3, 1e3, len(signs)))
    settings = {"code": "dvb", "interleave": 2}
    flows.decode("reed-solomon", "llrs.npy", "out.bin", settings, invert=True)
    assert Path("out.bin").read_bytes() == message.tobytes()
