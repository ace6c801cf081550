import contextlib
import io
import json
import struct
import tarfile
import tracemalloc
import warnings
from pathlib import Path

import numpy as np
import psutil
import pytest
import scipy.io
import sigmf
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st

from rxcores.model.codes.bit_files import open_values
from rxcores.model.errors import InputError, InputWarning
from rxcores.model.files.recordings import open_recording, writing_samples
from support import shared

pytestmark = pytest.mark.filterwarnings("error")

RAILS = np.random.default_rng(1).integers(-128, 128, (50, 2)) / 128  # exact in every format
SAMPLES = RAILS @ [1, 1j]
PCM = (RAILS * 2**15).astype("<i2").tobytes()


def wav(before=b"", declared=None, after=b""):
    form = b"fmt " + struct.pack("<IHHIIHH", 16, 1, 2, 48000, 192000, 4, 16)
    data = b"data" + struct.pack("<I", len(PCM) if declared is None else declared) + PCM
    Path("x.wav").write_bytes(b"RIFF\0\0\0\0WAVE" + form + before + data + after)
    return "x.wav"


def archive(name, datatype="ci16_le", **fields):
    meta = json.dumps({"global": {"core:datatype": datatype} | fields}).encode()
    with tarfile.open("x.sigmf", "w") as tar:
        for suffix, content in [("meta", meta), ("data", PCM)]:
            member = tarfile.TarInfo(f"{name}.sigmf-{suffix}")
            member.size = len(content)
            tar.addfile(member, io.BytesIO(content))
    return "x.sigmf"


def assert_reads(path, expected=SAMPLES, **how):
    recording = open_recording(path, **how)
    np.testing.assert_array_equal(recording.read(), expected)
    np.testing.assert_array_equal(np.concatenate(list(recording.pieces(7))), expected)
    return recording


@pytest.mark.parametrize(
    ("name", "stored"),
    [
        ("x.cfile", RAILS.astype("<f4")),
        ("x.CF32", RAILS.astype("<f4")),
        ("x.cs16", (RAILS * 2**15).astype("<i2")),
        ("x.ci8", (RAILS * 128).astype("i1")),
        ("x.cu8", (RAILS * 128 + 128).astype("u1")),
    ],
)
def test_raw_samples(name, stored):
    stored.tofile(name)
    assert_reads(name)


@pytest.mark.parametrize("container", ["WAV", "WAVEX", "RF64"])
@pytest.mark.parametrize("subtype", ["PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE"])
def test_wav_as_libsndfile_writes_it(container, subtype):
    stored = (RAILS * 2**15).astype(np.int16) if "PCM" in subtype else RAILS
    soundfile.write("x.wav", stored, 8000, subtype, format=container)
    assert assert_reads("x.wav").rate == 8000
    assert_reads("x.wav", RAILS[:, 1], channel=1)


@pytest.mark.parametrize(
    "chunk",
    [b"auxi\4\0\0\0data", b"JUNK\3\0\0\0abc\0", b"JUNK\3\0\0\0abc"],
    ids=["auxi", "odd and padded", "odd and not padded"],
)
def test_other_chunks_are_passed_over(chunk):
    assert_reads(wav(before=chunk, after=chunk))


@pytest.mark.parametrize("declared", [0, 0xFFFFFFFF, len(PCM) + 16, len(PCM) - 16])
def test_a_wrong_size_field_warns_and_loses_nothing(declared):
    with pytest.warns(InputWarning, match="declares"):
        assert_reads(wav(declared=declared))


def test_half_a_sample_warns():
    Path("x.ci16").write_bytes(PCM + b"ab")
    with pytest.warns(InputWarning, match="last 2 bytes"):
        assert_reads("x.ci16")


@pytest.mark.parametrize(
    "stored", [SAMPLES, SAMPLES.astype(">c8"), SAMPLES[None], RAILS, np.asfortranarray(RAILS)]
)
def test_arrays_from_numpy_and_matlab(stored):
    np.save("x.npy", stored)
    assert_reads("x.npy")
    scipy.io.savemat("x.mat", {"iq": stored, "Fs": 2e6, "note": "text"}, do_compression=True)
    assert assert_reads("x.mat").rate == 2e6


def test_sigmf_archives_channels_and_byte_orders():
    assert_reads(archive("x/x"))
    assert_reads(archive("x", "ri16_le", **{"core:num_channels": 2}), RAILS[:, 1], channel=1)
    RAILS.astype(">f8").tofile("y.sigmf-data")
    Path("y.sigmf-meta").write_text('{"global": {"core:datatype": "cf64_be"}}', "utf-8-sig")
    assert_reads("y.sigmf-data")


@pytest.mark.parametrize("name", ["o.npy", "o.f32", "o.sigmf", "o.sigmf-meta"])
def test_what_is_written_reads_back(name):
    with writing_samples(name, 50, 9600) as append:
        append(RAILS[:20, 0])
        append(RAILS[20:, 0])
    assert_reads(name, RAILS[:, 0])
    if "sigmf" in name:
        theirs = sigmf.fromfile(name)
        theirs.validate()
        assert theirs.sample_rate == 9600
        np.testing.assert_array_equal(theirs.read_samples(), RAILS[:, 0])


def test_real_recordings():
    logo = [open_recording(shared("recordings/sigmf_logo.sigmf-meta"), channel=n) for n in (0, 1)]
    assert [each.length for each in logo] == [288000] * 2
    assert [(each.read(0, 3) * 2**15).tolist() for each in logo] == [[-1, 2, -2], [0, 0, 0]]
    adsb = open_recording(shared("recordings/modes1.cu8")).read().view(float)
    assert 128 * (1 + adsb.mean()) == pytest.approx(127.39, abs=0.01)
    assert open_recording(shared("recordings/dot11a_6mbps.ci16")).length == 52000
    audio = shared("recordings/trisat.wav")
    np.testing.assert_array_equal(open_recording(audio).read(), soundfile.read(audio)[0])


def test_memory_does_not_grow_with_the_file():
    with Path("long.cf32").open("wb") as file:
        file.truncate(5 * 10**9)  # sparse, so it takes no disk
    tracemalloc.start()
    recording = open_recording("long.cf32")
    assert sum(map(len, recording.pieces(start=recording.length - 10**7))) == 10**7
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 30e6


@pytest.mark.parametrize("by_columns", [False, True], ids=["C order", "Fortran order"])
@pytest.mark.parametrize("opened", [open_recording, open_values])
def test_nor_with_an_array_of_two_columns(opened, by_columns):
    rows, process = 3 * 10**7, psutil.Process()
    array = np.lib.format.open_memmap("long.npy", "w+", "f4", (rows, 2), fortran_order=by_columns)
    array[[0, -1]] = 3, 4
    del array
    before = peak = process.memory_info().rss
    for piece in opened("long.npy").pieces():
        peak, last = max(peak, process.memory_info().rss), piece[-2:]
    assert last.tolist() == ([3, 4] if opened is open_values else [0, 3 + 4j])
    assert peak - before < 60e6  # the file has 240 MB


def test_what_cannot_be_read_says_why():
    Path("x.bin").write_bytes(PCM)
    assert_reads("x.bin", format="ci16")
    scipy.io.savemat("two.mat", {"a": SAMPLES, "b": SAMPLES})
    np.save("objects.npy", np.array([{}]))
    for path, how, message in [
        ("x.bin", {}, "Give --format"),
        ("x.bin", {"format": "cf23"}, "Did you mean 'cf32'"),
        ("x.bin", {"format": "wav"}, "not a WAV"),
        (wav(), {"channel": 2}, "no channel 2"),
        ("two.mat", {}, "holds: a, b"),
        ("objects.npy", {}, "no .npy file of numbers"),
        (archive("../x"), {}, "leads outside"),
    ]:
        with pytest.raises(InputError, match=message):
            open_recording(path, **how)


def npy():
    np.save("x.npy", SAMPLES)
    return "x.npy"


def mat():
    scipy.io.savemat("x.mat", {"iq": SAMPLES}, do_compression=True)
    return "x.mat"


@settings(max_examples=300)
@given(
    st.sampled_from([wav, npy, mat, lambda: archive("x")]),
    st.dictionaries(st.integers(0, 700), st.integers(0, 255), max_size=4),
    st.integers(0, 3000),
)
def test_a_damaged_file_gives_samples_or_a_clear_error(make, changes, length):
    path = Path(make())
    content = bytearray(path.read_bytes())
    for position, byte in changes.items():
        content[position % len(content)] = byte
    path.write_bytes(content[: 3000 - length])
    with warnings.catch_warnings(action="ignore"), contextlib.suppress(InputError):
        recording = open_recording(path)
        assert len(recording.read()) == recording.length > 0
