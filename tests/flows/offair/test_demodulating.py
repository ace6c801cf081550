from pathlib import Path

import numpy as np
import pytest
from downlink import BAUD, RATE, framed, hexes, levels, payloads, quadrature, transmitted

from rxcores import flows

DATA = payloads(3, 100)
BITS = framed(DATA, idle=15_000)  # time for the core to lock
RADIO = f"air.npy --rate {RATE} --baud {BAUD}"


def send(modulation):
    symbols = quadrature(levels(BITS)) if modulation == "qpsk" else levels(BITS)
    np.save("air.npy", 1e-6 * transmitted(symbols, 10, carrier=-5000, clock_error=0.002))
    return len(symbols)


@pytest.mark.parametrize(
    ("modulation", "output", "options"),
    [
        ("bpsk", "soft.npy", ""),
        ("bpsk", "soft.cf32", "--engine fixed --carrier -5200"),
        ("qpsk", "soft.npy", ""),
        pytest.param("qpsk", "soft.f32", "--front-end core --engine float", marks=pytest.mark.slow),
    ],
)
def test_receive_reads_the_symbols_and_the_figures_are_the_signals(
    rxcores, modulation, output, options
):
    count = send(modulation)
    result = rxcores(
        f"demodulate {RADIO} --modulation {modulation} -o {output} {options} --json"
    ).json
    assert result["front_end"] == ("core" if options else "offline")
    assert result["symbols"] == pytest.approx(count + 40, abs=30)
    assert result["carrier_hz"] == pytest.approx(-5000, abs=5)
    assert result["clock_error"] == pytest.approx(0.002, abs=2e-4)
    # One rail has half of the noise.
    assert result["mer_db"] == pytest.approx(13 if modulation == "bpsk" else 10, abs=0.5)
    assert Path(result["folder"], "demodulate.png").stat().st_size > 10_000
    frames = flows.receive(output, modulation=modulation, symbols=True, frame_bytes=100)["frames"]
    assert [frame["hex"] for frame in frames] == hexes(DATA)


def test_decode_reads_the_symbols(rxcores):
    send("bpsk")
    assert rxcores(f"demodulate {RADIO} --modulation bpsk -o soft.npy").status == 0
    soft = np.load("soft.npy")
    assert np.abs(soft).mean() == pytest.approx(1, abs=0.02)
    np.save("soft.npy", soft[: 2 * len(BITS)])  # whole steps
    flows.decode("viterbi", "soft.npy", "bits.npy", {"code": "ccsds", "termination": "continuous"})
    wrong = np.load("bits.npy")[50 : len(BITS)] ^ BITS[50:]
    assert wrong.all() or not wrong.any()  # the polarity is unknown


@pytest.mark.slow
def test_the_rtl_writes_what_the_bit_true_model_does(rxcores):
    send("bpsk")
    for engine in ("fixed", "rtl"):
        ran = rxcores(f"demodulate {RADIO} --modulation bpsk -o {engine}.npy --engine {engine}")
        assert "A signal in" in ran.out, ran.err
    np.testing.assert_array_equal(np.load("rtl.npy"), np.load("fixed.npy"))


def test_noise_is_written_with_a_warning(rxcores):
    np.save("air.npy", np.random.default_rng(1).standard_normal(20_000))
    ran = rxcores(f"demodulate {RADIO} --modulation fsk -o soft.txt --json")
    assert (ran.json["signal_share"], ran.json["mer_db"]) == (0, None)
    assert "no signal" in ran.err
    assert len(np.loadtxt("soft.txt")) == ran.json["symbols"]


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ("-o soft.wav", ".npy"),
        ("-o soft.npy --front-end offline --engine rtl", "Leave out --engine"),
        ("-o soft.npy --set roll_of=0.3", "roll_off"),
        ("-o soft.npy --modulation qpsk --carrier 0", "above 0 Hz"),
    ],
)
def test_bad_options_are_refused(rxcores, options, reason):
    np.save("air.npy", np.zeros(100))
    rxcores(f"demodulate {RADIO} --modulation bpsk {options}").assert_refused(reason)
