from pathlib import Path

import numpy as np
import pytest
import soundfile

from rxcores.model.channels.dispersive import channel_taps, unit_energy
from rxcores.model.channels.noise import complex_gaussian
from rxcores.model.equalizers.links.dispersive import through_channel
from rxcores.model.equalizers.links.pulses import sampled_branches
from rxcores.model.offair.front_end import demodulate
from support import shared


def signal(channel, count, seed=1):
    rng = np.random.default_rng(seed)
    sent = rng.choice([-3.0, -1, 1, 3], count)
    return sent, through_channel(sent, unit_energy(channel_taps(channel)), 5e-3, rng)


@pytest.fixture
def equalized(rxcores):
    def run(samples, options=""):
        np.save("rx.npy", samples)
        result = rxcores(f"equalize rx.npy --blind -o out.npy --json {options}").json
        return np.load("out.npy"), result

    return run


def mse(soft, sent):
    return min(np.mean((soft - sign * sent) ** 2) for sign in (1, -1))


@pytest.mark.parametrize("engine", ["float", "fixed"])
def test_the_output_is_aligned_from_its_start_and_the_same_at_any_level(equalized, engine):
    sent, samples = signal("blind-null", 20_000)
    quiet, result = equalized(samples / 10, f"--engine {engine}")
    loud, _ = equalized(samples * 10, f"--engine {engine}")
    np.testing.assert_allclose(loud, quiet, atol=1e-5)
    assert max(mse(quiet[10:500], sent[10:500]), mse(quiet[10:-10], sent[10:-10])) < 0.01
    assert result["locked_share"] > 0.99
    assert Path(result["folder"], "equalize.png").exists()
    assert abs(result["carrier_offset"]) < 1e-5
    assert result["input_share"] == 0


def test_it_finds_each_signal_after_noise_silence_and_a_change_of_level_and_channel(equalized):
    (first, a), (second, b) = signal("null", 40_000), signal("b", 60_000, seed=2)
    noise = complex_gaussian(np.random.default_rng(3), 200_000, 1e3)
    soft, _ = equalized(np.concatenate([noise, a, np.zeros(1000), b / 100]))
    assert mse(soft[230_000:239_900], first[30_000:39_900]) < 0.02
    assert mse(soft[-10_000:-10], second[-10_000:-10]) < 0.05


@pytest.mark.parametrize("algorithm", ["fepll", "fepll-zf", "fepll-bank", "benveniste-goursat"])
def test_other_algorithms_come_out_aligned_too(equalized, algorithm):
    sent, samples = signal("a", 9000)
    soft, result = equalized(samples, f"--set algorithm={algorithm}")
    assert result["settings"]["algorithm"] == algorithm
    assert mse(soft[50:-50], sent[50:-50]) < 0.03


def test_noise_is_warned_of_and_bad_requests_are_refused(rxcores):
    np.save("noise.npy", complex_gaussian(np.random.default_rng(1), 5000))
    np.save("zeros.npy", np.zeros(5000, complex))
    assert "found no lock" in rxcores("equalize noise.npy --blind -o a.npy").err
    rxcores("equalize zeros.npy --blind -o b.npy").assert_refused("silent")
    rxcores("equalize noise.npy -o b.npy").assert_refused("--training", "--blind")
    rxcores("equalize noise.npy --blind --training t.txt -o b.npy").assert_refused("either")
    rxcores("equalize noise.npy --blind --set algorithm=sata -o b.npy").assert_refused("'sato'")


def mer_db(y):
    """Of BPSK, at the best gain."""
    return 10 * np.log10(np.mean(np.abs(y)) ** 2 / np.var(np.abs(y)))


def test_an_off_air_satellite_recording_gains(equalized):
    audio, rate = soundfile.read(shared("recordings/picsat_9k6.wav"))
    samples = demodulate(audio, rate, 9600).values
    soft, _ = equalized(samples, "--set modulation=bpsk")

    def gain(part):
        turned = (samples[part] * np.exp(1j * phase) for phase in np.linspace(-1.5, 1.5, 61))
        return mer_db(soft[part]) - max(mer_db(each.real) for each in turned)

    assert gain(slice(None)) >= 0.7
    # Most of that is the level in the gaps. Within a burst the best linear filter gains little.
    burst = slice(7000, 19_000)
    rails = np.lib.stride_tricks.sliding_window_view(samples[6980:19_020].view(float), 82)[::2]
    fitted = rails @ np.linalg.lstsq(rails, np.sign(soft[burst]))[0]
    assert gain(burst) > 0.2
    assert mer_db(soft[burst]) > mer_db(fitted) - 0.15


def test_a_trained_recording_may_have_two_samples_a_symbol(rxcores):
    rng = np.random.default_rng(1)
    sent = rng.choice([-3.0, -1, 1, 3], 3000)
    branches = sampled_branches(np.ones(1), 0.5, 2)
    columns = [through_channel(sent, branch, 5e-3, rng) for branch in branches]
    np.save("rx.npy", np.column_stack(columns).ravel())
    np.savetxt("known.txt", sent[1500:1700], "%d")
    line = "equalize rx.npy --training known.txt --training-at 1500 --set samples_per_symbol=2"
    assert rxcores(f"{line} --decimate 2 -o out.npy").status == 0
    assert np.mean((np.load("out.npy") - sent)[:-10] ** 2) < 0.01
    rxcores(f"{line} --decimate 3 -o out.npy").assert_refused("must be even")
