"""Short training, noise round a burst, a turning carrier, and what is said of lock."""

import numpy as np
import pytest

from rxcores.model.channels.dispersive import channel_taps, unit_energy
from rxcores.model.channels.noise import complex_gaussian
from rxcores.model.equalizers.recordings import synchronising

MILD, NULL = (unit_energy(channel_taps(name)) for name in ("a", "null"))
BPSK, PAM = [-1.0, 1], [-3.0, -1, 1, 3]
DATA = np.r_[:61, 87:148]  # of a GSM burst, round its training


def received(levels, count, channel, n0, offset=0.0, seed=1, tail=0):
    rng = np.random.default_rng(seed)
    sent = rng.choice(levels, count)
    turning = np.exp(1j * (offset * np.arange(count + tail) + 2 * np.pi * rng.random()))
    clean = np.convolve(sent, channel)[: count + tail] + complex_gaussian(rng, count + tail, n0)
    return sent, clean * turning, clean


def mse(soft, sent):
    return min(np.mean((soft - sign * sent) ** 2) for sign in (1, -1))


def burst_errors(equalize, channel, ebn0_db, bursts):
    """Of ``equalize`` with no settings, and of a slicer that is told the first path's phase."""
    errors = np.zeros(2)
    for seed in range(bursts):
        n0, tail = 10 ** (-ebn0_db / 10), len(channel) - 1
        sent, samples, unturned = received(BPSK, 148, channel, n0, seed=seed, tail=tail)
        soft, _ = equalize(samples, known=sent[61:87], training_at=61)
        sliced = np.real(unturned * channel[0].conj())
        errors += [np.count_nonzero(each[DATA] * sent[DATA] <= 0) for each in (soft, sliced)]
    return errors


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


@pytest.mark.parametrize(
    ("ebn0_db", "bursts"), [(2, 25), slow(0, 60), slow(4, 120), slow(7, 200), slow(10, 200)]
)
def test_a_short_training_costs_little_on_a_mild_channel(equalize, ebn0_db, bursts):
    equalized, sliced = burst_errors(equalize, MILD, ebn0_db, bursts)
    assert equalized <= 1.2 * sliced


def test_a_short_training_still_opens_a_null(equalize):
    equalized, sliced = burst_errors(equalize, NULL, 10, 10)
    assert equalized <= 1
    assert sliced > 50


def test_a_short_training_still_cancels_an_interferer(equalize):
    sent, wanted, _ = received(BPSK, 148, [1], 1e-3)
    other = 1j * wanted[0] * np.random.default_rng(2).choice(BPSK, 148) * np.exp(0.6j)
    soft, result = equalize(wanted + other, {"taps": 2}, sent[61:87], training_at=61)
    assert mse(soft, sent) < 0.02
    assert result["channel_length"] is None


@pytest.mark.parametrize("noise", [5e-3, 5.0], ids=["weak noise", "noise as loud as the bursts"])
def test_noise_round_short_bursts_does_not_spoil_them(equalize, noise):
    rng, parts, bursts = np.random.default_rng(5), [], []
    for n, (gap, channel) in enumerate([(10_100, NULL), (3000, NULL), (9000, NULL[::-1])]):
        sent, samples, _ = received(BPSK, 1200, channel * np.sqrt(5), 5e-3, 0.05, seed=n)
        parts += [complex_gaussian(rng, gap, noise), samples]
        bursts.append((sum(map(len, parts)) - 1200, sent))
    soft, result = equalize(np.concatenate(parts), {"modulation": "bpsk"})
    for first, sent in bursts[:2]:
        assert mse(soft[first:][10:1190], sent[10:1190]) < 0.02
    first, sent = bursts[2]  # its first clear path is the second
    assert min(mse(soft[first + lag :][10:1190], sent[10:1190]) for lag in (0, 1)) < 0.05
    assert 0.08 < result["locked_share"] < 0.15  # the bursts are 14%


@pytest.mark.parametrize("length", [1, 300], ids=["a click", "loud noise"])
def test_interference_spoils_little_round_it(equalize, length):
    sent, samples, _ = received(PAM, 8000, NULL, 5e-3, 0.1)
    samples[4000:][:length] = complex_gaussian(np.random.default_rng(2), length, 1e5)
    soft, _ = equalize(samples)
    assert mse(soft[10:3500], sent[10:3500]) < 0.02
    assert mse(soft[4900:-10], sent[4900:-10]) < 0.02


def test_where_the_equalizer_is_worse_the_input_is_given_and_that_is_said(rxcores):
    sent, samples, unturned = received(PAM, 5000, [1], 5e-3, 0.02)
    np.save("rx.npy", samples)
    ran = rxcores("equalize rx.npy --blind --set step=2^-7 --set output_width=5 -o y.npy")
    assert mse(np.load("y.npy"), sent) < 1.05 * mse(unturned.real, sent)
    assert "did no better than its input" in ran.err
    assert "On 100% of the symbols" in ran.out
    assert "off by 0.02 radians a symbol" in ran.out


@pytest.mark.parametrize("offset", [0.0003, -0.03, 0.5, 1.2])
@pytest.mark.parametrize("channel", [NULL, np.array([0.8, 0.8j])], ids=["null", "1, j"])
def test_an_offset_is_measured_and_costs_nothing(equalize, channel, offset):
    sent, samples, unturned = received(PAM, 5000, channel, 5e-3, offset)
    for options in ({}, {"known": sent[2000:2600], "training_at": 2000}):
        soft, result = equalize(samples, **options)
        assert result["carrier_offset"] == pytest.approx(offset, abs=1e-5)
        still = equalize(unturned, **options)[0]
        assert mse(soft[:-9], sent[:-9]) < min(1.1 * mse(still[:-9], sent[:-9]), 5e-3)


@pytest.mark.parametrize("is_removed", [True, False])
@pytest.mark.parametrize(("levels", "modulation"), [(BPSK, "bpsk"), (PAM, "4pam")])
def test_no_closed_eye_is_said_to_be_locked(equalize, monkeypatch, levels, modulation, is_removed):
    """Also where the offset is not found, so that the engine meets a turning eye."""
    if not is_removed:
        monkeypatch.setattr(synchronising, "track_carrier", lambda *_: None)
    closed = 0
    for offset in (0, 0.003, 0.01, 0.03, 0.1, 0.5):
        for n0 in (0.01, 3):
            sent, samples, _ = received(levels, 4000, NULL, n0, offset)
            soft, result = equalize(samples, {"modulation": modulation})
            # Sign and delay may change, so each stretch is given its best.
            errors = [
                min(mse(soft[n + lag :][:200], sent[n:][:200]) for lag in range(-4, 5))
                for n in range(100, 3700, 200)
            ]
            open_share = np.mean(np.array(errors) < 0.25)
            assert result["locked_share"] <= open_share + 0.05
            closed += open_share < 0.1
    assert closed >= 6


@pytest.mark.parametrize("modulation", ["bpsk", "4pam", "8pam", "gmsk", "qpsk", "16qam"])
@pytest.mark.parametrize("options", [{}, {"baud": 1, "rate": 2}], ids=["symbols", "radio"])
def test_noise_alone_has_no_lock_and_no_carrier(equalize, modulation, options):
    noise = complex_gaussian(np.random.default_rng(1), 4000)
    _, result = equalize(noise, {"modulation": modulation}, **options)
    assert (result["locked_share"], result["carrier_offset"]) == (0, None)
    assert "found no lock" in result["warnings"]


@pytest.mark.parametrize("count", [1, 2, 20, 40, 300])
def test_the_shortest_recordings_come_through(equalize, count):
    sent, samples, _ = received(BPSK, count, [1], 1e-3)
    assert abs(np.sign(equalize(samples, {"modulation": "bpsk"})[0]) @ sent) == count
    assert np.sign(equalize(samples, known=sent[:10])[0]) @ sent == count


def test_feedback_opens_what_no_forward_filter_can_on_both_sides_of_the_training(equalize):
    sent, samples, _ = received(BPSK, 4000, unit_energy(channel_taps("proakis-b")), 0.02, 0.1)

    def errors(settings):
        soft, _ = equalize(samples, settings, sent[2000:2100], training_at=2000)
        return np.count_nonzero((soft * sent)[:-5] <= 0)

    assert errors({"feedback_taps": 4}) == 0
    assert errors({}) > 50
