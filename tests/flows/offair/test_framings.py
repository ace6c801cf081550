"""The options of ``receive`` that say how frames are sent, and what it makes of them."""

import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from downlink import (
    found,
    framed,
    hexes,
    levels,
    payloads,
    quadrature,
    receive,
    transmitted,
    valid,
    with_parity,
)

from rxcores import flows

DATA, SHORT = payloads(3), payloads(4, 30)
CHECKED = {"symbols": True, "reed_solomon": "dual"}
NO_CODE = {"code": "none"}
FIRST = 300 + 32  # the first bit of the first frame
PERIOD = 32 + 8 * 255


def noisy(values, sigma=0.3):
    return values + sigma * np.random.default_rng(3).standard_normal(len(values))


@pytest.mark.parametrize("code", ["ccsds", "none"])
@pytest.mark.parametrize(
    ("marker", "randomizer"),
    [("930B51DE", "long"), ("034776C7272895B0", "none"), ("EB90A5", "short")],
)
def test_markers_and_randomizers_with_and_without_a_code(code, marker, randomizer):
    samples = transmitted(-levels(framed(SHORT, marker, randomizer), code), 11)
    result = receive(samples, {"code": code}, marker=marker, randomizer=randomizer, frame_bytes=30)
    assert found(result) == hexes(SHORT)
    assert {frame["valid"] for frame in result["frames"]} == {None}


def test_uncoded_differential_frames_come_each_time_they_are_repeated():
    repeated = SHORT[[0, 0, 1, 0]]
    soft = levels(np.bitwise_xor.accumulate(framed(repeated)), "none")
    result = receive(soft, NO_CODE, symbols=True, differential=True, frame_bytes=30)
    assert found(result) == hexes(repeated)
    assert [frame["sample"] for frame in result["frames"]] == [300 + 272 * n for n in range(4)]


@pytest.mark.parametrize("symbols", [False, True])
def test_the_chain_takes_the_same_options_and_flags_a_frame_that_is_cut(rxcores, symbols):
    bits = framed(SHORT, "930B51DE", "long", idle=6000)
    bits[6000 + 272 + 32 :][:240] = 0
    soft = levels(bits, "none")
    np.save("air.npy", soft if symbols else transmitted(soft, 12))
    signal = "--symbols" if symbols else "--rate 48000 --baud 9600 --carrier 7100"
    options = "--marker 0x930b51de --randomizer long --frame-bytes 30 --set code=none"
    ran = rxcores(f"receive air.npy --modulation bpsk {signal} {options} --front-end core")
    assert [each in ran.out for each in hexes(SHORT)] == [True, False, True, True]
    assert (ran.out.count("unchecked"), ran.out.count("NOT VALID")) == (3, 1)


def test_uncoded_noise_gives_no_frame_though_it_holds_markers():
    soft = noisy(np.zeros(20_000), 1)
    soft[5000:5032] = np.abs(soft[5000:5032]) * levels(framed(SHORT), "none")[300:332]
    assert found(receive(soft, NO_CODE, symbols=True)) == []


@pytest.mark.parametrize("code", ["ccsds", "dvb-s-3/4", "none"])
@pytest.mark.parametrize("mirrored", [False, True])
def test_qpsk_symbols_at_any_quarter_turn(code, mirrored):
    symbols = quadrature(noisy(levels(framed(SHORT, idle=301), code), 0.2))
    for turn in (1, 1j, -1, -1j):
        turned = turn * (symbols.conj() if mirrored else symbols)
        result = receive(turned, {"code": code}, modulation="qpsk", symbols=True, frame_bytes=30)
        assert found(result) == hexes(SHORT)


@pytest.mark.parametrize("is_real", [False, True])
def test_qpsk_off_the_air_with_the_clock_off(is_real):
    data = payloads(12)
    symbols = quadrature(levels(framed(with_parity(data))))
    samples = transmitted(symbols, 4 + 3 * is_real, 11_000, clock_error=0.004)
    result = receive(samples.real if is_real else samples, modulation="qpsk", reed_solomon="dual")
    assert valid(result) == hexes(data)
    for n, frame in enumerate(result["frames"]):
        assert frame["sample"] == pytest.approx((300 + n * PERIOD) * 5 * 1.004, abs=5)
        assert frame["carrier_hz"] == pytest.approx(11_000, abs=10)


@pytest.mark.parametrize("modulation", ["bpsk", pytest.param("qpsk", marks=pytest.mark.slow)])
def test_the_equalizer_opens_a_channel_that_gives_no_frame_without_it(modulation):
    data = payloads(8)
    symbols = levels(framed(with_parity(data)), "none")
    symbols = quadrature(symbols) if modulation == "qpsk" else symbols
    echoes = [1, 0.5j, 0.3] if modulation == "qpsk" else [1, 0.6 + 0.5j, 0.45 - 0.3j]
    samples = transmitted(np.convolve(symbols, echoes), 18)
    options = {"modulation": modulation, "reed_solomon": "dual"}
    assert valid(receive(samples, NO_CODE, **options)) == []
    assert valid(receive(samples, NO_CODE, **options, equalize=True)) == hexes(data)


@pytest.mark.parametrize(("basis", "depth", "size"), [("dual", 1, 223), ("conventional", 5, 500)])
def test_reed_solomon_corrects_16_bytes_a_word_and_flags_17(basis, depth, size):
    data = payloads(3, size)
    frames = with_parity(data, basis, depth)
    frames[0, : 16 * depth] ^= 0xFF
    frames[1, 9 : 10 + 16 * depth] ^= 0x21
    options = {"reed_solomon": basis, "interleave": depth, "frame_bytes": size}
    result = receive(levels(framed(frames)), symbols=True, **options)
    verdicts = [(frame["valid"], frame["corrected"]) for frame in result["frames"]]
    assert verdicts == [(True, 16 * depth), (False, None), (True, 0)]
    assert found(result) == hexes([data[0], frames[1, :size], data[2]])


@pytest.mark.parametrize("randomizer", ["short", "none"])
@pytest.mark.parametrize("code", ["ccsds", "none"])
def test_a_marker_with_a_dead_input_behind_it_is_not_valid(code, randomizer):
    bits = framed(with_parity(DATA), randomizer=randomizer)
    bits[FIRST + PERIOD :][: 8 * 255] = 0
    result = receive(levels(bits, code), {"code": code}, randomizer=randomizer, **CHECKED)
    assert [frame["valid"] for frame in result["frames"]] == [True, False, True]


@pytest.mark.parametrize("code", ["ccsds", "none"])
@pytest.mark.parametrize("frame", [1, 2])
def test_a_carrier_that_slips_early_in_a_frame_leaves_no_valid_inverse(code, frame):
    soft, symbols_a_bit = levels(framed(with_parity(DATA)), code), 1 + (code != "none")
    soft[symbols_a_bit * (FIRST + frame * PERIOD + 50) :] *= -1
    result = receive(soft, {"code": code}, **CHECKED)
    assert len(found(result)) == 3
    assert valid(result) == hexes(np.delete(DATA, frame, axis=0))


def test_bytes_lost_early_in_a_frame_leave_no_valid_shifted_word():
    bits = np.delete(framed(with_parity(DATA)), FIRST + PERIOD + 40 + np.arange(24))
    assert valid(receive(levels(bits), **CHECKED)) == hexes(DATA[[0, 2]])


def test_a_marker_some_bytes_early_leaves_no_valid_shifted_word():
    bits = framed(with_parity(DATA))
    bits[300 - 64 : 300 - 32] = bits[300:332]
    assert valid(receive(levels(bits), **CHECKED)) == hexes(DATA)


def test_a_frame_lost_in_noise_behind_a_clear_marker_is_listed_as_not_valid():
    soft = levels(framed(with_parity(DATA)))
    soft[2 * (FIRST + PERIOD + 100) :][:3800] = noisy(np.zeros(3800), 1)
    assert [frame["valid"] for frame in receive(soft, **CHECKED)["frames"]] == [True, False, True]


def test_a_marker_among_the_data_is_data():
    data = DATA.copy()
    data[:, 4:8] = data[:, 100:104] = list(bytes.fromhex("1ACFFC1D"))
    soft = levels(framed(with_parity(data), randomizer="none"))
    result = receive(soft, randomizer="none", **CHECKED)
    assert found(result) == valid(result) == hexes(data)


def test_kiss_holds_the_good_frames_escaped(rxcores):
    data = np.array([[0xC0, 1, 0xDB, 0xDC], [9, 9, 9, 9], [0xC0, 1, 0xDB, 0xDC]], np.uint8)
    frames = with_parity(data)
    frames[1, 4:24] ^= 0x55
    levels(framed(frames)).astype(np.float32).tofile("soft.f32")
    options = "--symbols --modulation bpsk --reed-solomon dual --frame-bytes 4"
    ran = rxcores(f"receive soft.f32 {options} -o frames.kiss")
    assert Path("frames.kiss").read_bytes() == 2 * bytes.fromhex("c000 dbdc 01 dbdd dc c0")
    assert "NOT VALID" in ran.out
    assert "Frames: 3, of which 2 valid" in ran.out


@pytest.mark.parametrize(
    ("name", "stored"),
    [
        ("soft.s8", lambda soft, file: (40 * soft).astype(np.int8).tofile(file)),
        ("soft.txt", lambda soft, file: np.savetxt(file, soft)),
        ("bits.u8", lambda soft, file: (soft < 0).astype(np.uint8).tofile(file)),
        ("bits.bin", lambda soft, file: np.packbits(soft < 0).tofile(file)),
    ],
)
@pytest.mark.parametrize("modulation", ["bpsk", "qpsk"])
def test_files_of_real_values_and_of_bits(name, stored, modulation):
    stored(levels(framed(SHORT)), name)
    result = flows.receive(name, modulation=modulation, symbols=True, frame_bytes=30)
    assert found(result) == hexes(SHORT)


@pytest.mark.parametrize(
    ("soft", "options", "stage"),
    [
        (noisy(np.zeros(9000)), {}, "symbols"),
        (levels(framed(SHORT)), {"marker": "930B51DE"}, "marker"),
        (noisy(np.pad(levels(framed(SHORT[:1])), 9000)), {"frame_bytes": 500}, "frame"),
        (
            levels(framed(with_parity(DATA))),
            {"reed_solomon": "conventional", "frame_bytes": 200},
            "reed-solomon",
        ),
        (levels(framed(SHORT)), {"framing": "ax25"}, "flags"),
        (
            np.cumprod(2.0 * np.unpackbits(np.full(99, 0x7E, np.uint8)) - 1),
            {"framing": "ax25"},
            "crc",
        ),
    ],
)
def test_the_stage_that_found_nothing_is_named(soft, options, stage):
    assert receive(soft, symbols=True, **options)["found_nothing"]["stage"] == stage


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "options",
    [
        {"modulation": "qpsk"},
        {"modulation": "fsk", "framing": "ax25"},
        {"equalize": True},
        {"front_end": "core", "reed_solomon": "dual"},
        {"front_end": "core", "framing": "ax25"},
    ],
)
def test_noise_silence_and_a_scrap_are_laid_at_the_front_end(options):
    noise = noisy(np.zeros(60_000)).view(complex)
    for number, samples in enumerate([noise, 0 * noise[:9000], noise[:3], noise[:40]]):
        result = receive(samples, out=str(number), **options)
        assert (valid(result), result["found_nothing"]["stage"]) == ([], "front end")


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [{"framing": "ax25"}, {"equalize": True}, {"front_end": "core"}],
)
def test_memory_does_not_grow_with_the_recording(options):
    def peak(symbols):
        idle = np.random.default_rng(1).choice([-1.0, 1.0], symbols)
        soft = np.append(idle, levels(framed(SHORT, idle=500)))  # so that every decoder runs
        noisy(soft.repeat(2)).astype(np.complex64).tofile(f"{symbols}.cf32")
        tracemalloc.start()
        flows.receive(f"{symbols}.cf32", **{"modulation": "bpsk"} | options, rate=2e5, baud=1e5)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    peak(5000)  # imports and compiles; the buffers are full only from 300,000 symbols on
    assert peak(600_000) - peak(300_000) < 4 * 300_000  # half of what a float a symbol would add


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ("", "--baud N, or --symbols"),
        ("--symbols --baud 9600", "Leave out --baud"),
        ("--symbols --carrier 0", "Leave out --carrier"),
        ("--symbols -o frames.json", ".kiss"),
        ("--symbols --interleave 4", "--reed-solomon too"),
        ("--symbols --reed-solomon dual --frame-bytes 255", "data alone"),
        ("--symbols --reed-solomon dual --interleave 4 --frame-bytes 222", "multiple of 4"),
        ("--symbols --reed-solomon dual --interleave 9", "1 to 8"),
        ("--symbols --reed-solomon duel", "'dual'"),
        ("--symbols --marker 1ACFFC1G", "hexadecimal"),
        ("--symbols --marker 47", "at least 4"),
        ("--symbols --randomizer dvb", "short, long, none"),
        ("--symbols --framing hdlc", "ax25"),
        ("--symbols --framing ax25 --differential --marker 7E7E", "--differential, --marker"),
        ("--symbols --framing ax25 --set code=ccsds", "no convolutional code"),
        ("--symbols --framing ax25 --modulation qpsk", "bpsk or fsk"),
        ("--symbols --framing ax25 --front-end core", "no core runs"),
        ("--symbols --framing ax25 --engine rtl", "no core runs"),
        ("--symbols --set code=none --set soft_bits=3", "soft_bits"),
        ("--symbols --reed-solomon dual --engine board --port sim", "one design"),
        ("--rate 48000 --baud 9600 --front-end fpga", "offline, core"),
        ("--rate 48000 --baud 9600 --front-end core --equalize", "no equalizer"),
        ("--rate 48000 --baud 300 --front-end core", "at most 64"),
        ("--rate 48000 --baud 9600 --front-end core --modulation fsk", "discriminator"),
        ("--rate 48000 --baud 9600 --front-end core --set carrier=0.1", "--carrier"),
        ("--rate 48000 --baud 9600 --front-end core --set marker=EB90", "--marker"),
        ("--rate 48000 --baud 9600 --front-end core --set code=dvb-s-3/4", "rate 1/2"),
    ],
)
def test_options_that_make_no_sense_are_refused(rxcores, options, reason):
    np.zeros(100, np.complex64).tofile("air.cf32")
    rxcores(f"receive air.cf32 --modulation bpsk {options}").assert_refused(reason)
    assert not Path("build").exists()
