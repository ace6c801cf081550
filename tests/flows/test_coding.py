import warnings
from pathlib import Path

import numpy as np
import pytest

from rxcores import flows
from rxcores.model import catalogue
from rxcores.model.codes.bit_files import PIECE
from rxcores.model.errors import InputWarning
from rxcores.model.viterbi.link import ViterbiLink

pytestmark = pytest.mark.filterwarnings("error::rxcores.model.errors.InputWarning")

MESSAGE = np.random.default_rng(1).integers(0, 2, 600, dtype=np.uint8)
SENT = ViterbiLink(k=600).encode(MESSAGE[None])[0]
LLRS = 1 - 2.0 * SENT + 0.55 * np.random.default_rng(2).standard_normal(len(SENT))


def decoded(file, settings=None, **options):
    Path("out.npy").unlink(missing_ok=True)
    flows.decode("viterbi", file, "out.npy", settings, **options)
    return np.load("out.npy")


@pytest.mark.parametrize("suffix", ["npy", "txt", "u8", "bin"])
@pytest.mark.parametrize(
    "settings",
    [
        "",
        "--set code=dvb-s-7/8 --set termination=truncated",
        "--set code=lte --set soft_bits=1",
        "--set k=100 --set code=802.11a-3/4 --engine float",
    ],
)
def test_bytes_come_back(rxcores, suffix, settings):
    Path("a message.bin").write_bytes(message := np.packbits(MESSAGE).tobytes())
    assert (
        rxcores(f"encode viterbi 'a message.bin' -o code.{suffix} --json {settings}").json["bits"]
        == 600
    )
    result = rxcores(f"decode viterbi code.{suffix} -o back.bin --json {settings}").json
    assert (result["hard"], result["channel_errors"]) == (True, 0)
    assert Path("back.bin").read_bytes() == message


@pytest.mark.parametrize("engine", ["float", "fixed"])
@pytest.mark.parametrize("scale", [1e-60, 1e-3, 1e60])
def test_llrs_of_any_scale_with_certainties_among_them(scale, engine):
    llrs = LLRS * scale
    llrs[::50] = np.where(SENT[::50], -np.inf, 1e300)
    np.save("llrs.npy", llrs)
    for settings in ({}, {"k": 600}):
        np.testing.assert_array_equal(decoded("llrs.npy", settings, engine=engine), MESSAGE)


def test_every_way_to_store_llrs():
    LLRS.astype(np.float32).tofile("a.f32")
    np.rint(30 * LLRS).astype(np.int8).tofile("a.s8")
    np.rint(128 - 30 * LLRS).astype(np.uint8).tofile("karn.dat")
    np.savetxt("a.csv", LLRS, header="llr", comments="")
    np.save("pairs.npy", LLRS.reshape(-1, 2))
    Path("hard.txt").write_text("# code bits\n" + "".join(map(str, SENT)))
    for name in ("a.f32", "a.s8", "a.csv", "pairs.npy", "hard.txt"):
        np.testing.assert_array_equal(decoded(name), MESSAGE)
    np.testing.assert_array_equal(decoded("karn.dat", format="u8", invert=True), MESSAGE)


def test_a_file_of_many_pieces_is_one_frame():
    message = np.random.default_rng(3).integers(0, 2, PIECE + 1001)
    np.save("in.npy", message)
    settings = {"code": "802.11a-3/4"}
    flows.encode("viterbi", "in.npy", "code.npy", settings)
    received = np.load("code.npy")
    received[500::1000] ^= 1
    np.save("received.npy", received)
    result = flows.decode("viterbi", "received.npy", "out.npy", settings, out="run")
    np.testing.assert_array_equal(np.load("out.npy"), message)
    assert result["channel_errors"] == len(received[500::1000])
    assert Path("run/decode.json").exists()


def wrong_bits(core, settings, bits, llrs, engine="fixed"):
    np.save("llrs.npy", llrs)
    Path("out.npy").unlink(missing_ok=True)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The decoded bits contradict")
        flows.decode(core, "llrs.npy", "out.npy", settings, engine=engine)
    return np.load("out.npy").reshape(bits.shape) != bits


@pytest.mark.parametrize(
    ("core", "settings"),
    [("viterbi", {"k": 300}), ("turbo", {"k": 104}), ("ldpc", {}), ("bcjr", {"k": 300})],
)
def test_a_frame_decodes_the_same_whatever_the_scale_of_its_neighbours(core, settings):
    link = catalogue.link(core).load("codec")(**settings)
    trial = link.transmit(0.5, 12, np.random.default_rng(1))
    alone = wrong_bits(core, settings, trial.bits[::2], trial.llrs[::2])
    trial.llrs[1::2] *= 16
    assert alone.any()
    np.testing.assert_array_equal(wrong_bits(core, settings, trial.bits, trial.llrs)[::2], alone)


@pytest.mark.parametrize(("frames", "k"), [(1, 400_000), (200, 2000)])
def test_a_file_of_256_qam_keeps_its_weak_bits(frames, k):
    link = ViterbiLink(code="dvb-s-7/8", modulation="256qam", k=k)
    settings = {"code": link.code} | ({"k": k} if frames > 1 else {})

    def errors(ebn0_db, engine):
        trial = link.transmit(ebn0_db, frames, np.random.default_rng(1))
        return wrong_bits("viterbi", settings, trial.bits, trial.llrs / 100, engine).sum()

    assert errors(16.25, "fixed") < errors(16, "float")


def test_a_streams_level_may_change():
    link = ViterbiLink(k=100_000)
    trial = link.transmit(3, 1, np.random.default_rng(1))
    steady = wrong_bits("viterbi", {}, trial.bits, trial.llrs).sum()
    swelling = trial.llrs * np.geomspace(1, 30, link.code_bits)
    assert 0 < wrong_bits("viterbi", {}, trial.bits, swelling).sum() < 1.5 * steady


def test_a_lost_value_and_an_offset_are_pointed_out():
    np.save("slipped.npy", np.sign(LLRS[1:-1]))
    with pytest.warns(InputWarning, match="as for noise"):
        decoded("slipped.npy")
    np.save("offset.npy", 7 * SENT)
    with pytest.warns(InputWarning, match="offset"):
        decoded("offset.npy")


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ("encode viterbi llrs.npy -o x.npy", "other than 0 and 1"),
        ("encode wl-lms llrs.npy -o x.npy", "viterbi"),
        ("decode viterbi llrs.npy -o x.npy --set k=64", "sent as 140"),
        ("decode viterbi llrs.npy -o x.wav", ".npy"),
        ("decode viterbi short.npy -o x.npy", "tail"),
        ("decode viterbi nan.npy -o x.npy", "NaN"),
        ("decode viterbi iq.npy -o x.npy", "complex"),
        ("decode viterbi absent.bin -o x.npy", "Cannot read"),
    ],
)
def test_bad_input_is_refused_and_nothing_is_written(rxcores, line, reason):
    files = {"llrs": LLRS, "short": LLRS[:12], "nan": np.append(LLRS, [np.nan, 1]), "iq": LLRS * 1j}
    for name, values in files.items():
        np.save(name, values)
    rxcores(line).assert_refused(reason)
    assert len(list(Path().iterdir())) == len(files)


@pytest.mark.slow
@pytest.mark.parametrize("core", catalogue.having("codec"))
def test_every_code_corrects_errors_in_a_file(core):
    k = catalogue.link(core).load("codec")().frame_bits
    message = np.resize(MESSAGE, 2 * k)
    np.save("in.npy", message)
    flows.encode(core, "in.npy", "code.npy")
    llrs = 500 - 1000.0 * np.load("code.npy")
    llrs[50::200] *= -1
    np.save("llrs.npy", llrs)
    flows.decode(core, "llrs.npy", "out.npy")
    np.testing.assert_array_equal(np.load("out.npy"), message)
