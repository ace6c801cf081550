import shutil
from pathlib import Path

import numpy as np
import pytest

from rxcores.model.channels.dispersive import channel_taps
from rxcores.model.channels.noise import complex_gaussian
from rxcores.model.equalizers.recordings import burst
from support import shared

GSM = (
    "equalize burst.cfile --offset 44 --decimate 4 --derotate --training tsc7.txt"
    " --training-at 61 --set modulation=bpsk --set taps=5"
)
MIDAMBLE = "equalize rx.npy --training known.txt --training-at 1500 -o out.npy"


def test_an_off_air_gsm_burst_goes_through_the_rtl(rxcores):
    shutil.copy(shared("recordings/gsm_nb_chunk_tsc7.cfile"), "burst.cfile")
    sent = 1 - 2 * np.fromfile(shared("recordings/gsm_demodbits_tsc7.s8"), np.int8)
    np.savetxt("tsc7.txt", sent[61:87], "%d")
    for engine in ("rtl", "fixed"):
        assert rxcores(f"{GSM} --engine {engine} -o {engine}.npy").status == 0
    soft = np.load("rtl.npy")
    assert soft.shape == (364,)
    np.testing.assert_array_equal(soft, np.load("fixed.npy"))
    np.testing.assert_array_equal(np.sign(soft[:148]), sent)
    assert 10 * np.log10(np.mean((soft[:148] - sent) ** 2)) <= -12


@pytest.fixture
def recorded():
    """4-PAM from symbol 500 to 2500 of 3000, at a tiny level, with 100 known in the middle."""
    rng = np.random.default_rng(1)
    sent = np.pad(rng.choice([-3, -1, 1, 3], 2000), 500)
    samples = np.convolve(sent, channel_taps("null"))[:3000] + complex_gaussian(rng, 3000, 5e-3)
    np.save("rx.npy", 1e-5 * samples)
    np.savetxt("known.txt", sent[1500:1600], "%d")
    return sent


@pytest.mark.parametrize("engine", ["float", "fixed"])
def test_symbols_on_both_sides_of_the_training_come_out_aligned(
    rxcores, recorded, engine, monkeypatch
):
    monkeypatch.setattr(burst, "_PIECE", 400)
    result = rxcores(f"{MIDAMBLE} --engine {engine} --json").json
    assert np.mean((np.load("out.npy") - recorded) ** 2) < 0.01
    assert result["settings"]["modulation"] == "4pam"
    assert Path(result["folder"], "equalize.png").stat().st_size > 10_000


def test_a_different_earlier_output_is_kept(rxcores, recorded):
    rxcores(MIDAMBLE)
    earlier = Path("out.npy").read_bytes()
    assert "Warning" not in rxcores(MIDAMBLE).err
    assert "kept as out.old1.npy" in rxcores(f"{MIDAMBLE} --set taps=6").err
    assert Path("out.old1.npy").read_bytes() == earlier != Path("out.npy").read_bytes()


def test_training_in_the_wrong_place_is_warned_of(rxcores, recorded):
    assert "does not match" in rxcores(MIDAMBLE.replace("1500", "1000")).err


def with_nan():
    samples = np.load("rx.npy")
    samples[2900] = np.nan
    np.save("rx.npy", samples)


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda: Path("rx.npy").write_bytes(b""), "rx.npy is empty"),
        (lambda: Path("rx.npy").write_bytes(Path("rx.npy").read_bytes()[:9000]), "cut off"),
        (lambda: np.save("rx.npy", np.load("rx.npy")[:1550]), "has 1550"),
        (lambda: np.save("rx.npy", np.zeros(3000, complex)), "silent"),
        (with_nan, "sample 2900 is NaN"),
        (lambda: Path("known.txt").write_text("0\n1\n1\n"), "bit 0 as 1"),
        (lambda: Path("known.txt").unlink(), "Cannot read known.txt"),
    ],
)
def test_bad_input_is_named_and_leaves_no_output(rxcores, recorded, spoil, words):
    spoil()
    rxcores(MIDAMBLE).assert_refused(words)
    assert not list(Path().glob("*out*")) + list(Path().glob(".*.npy"))
