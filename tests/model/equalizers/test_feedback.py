"""Decision feedback: held to its equation, to the closed-form MMSE-DFE, and to error rates."""

import itertools
import warnings

import numpy as np
import pytest

from rxcores import flows
from rxcores.model.channels.dispersive import channel_taps, unit_energy
from rxcores.model.core import FIXED, FLOAT
from rxcores.model.equalizers.feedback.theory import dfe_learning, mmse_dfe
from rxcores.model.equalizers.links.wl_lms import WlLmsLink
from rxcores.model.equalizers.optimal import mmse
from rxcores.model.equalizers.params.lms import WlLmsParams
from rxcores.model.errors import InputError, InputWarning
from rxcores.sim.stimulus.wl_lms import cases
from support import assert_agrees, assert_same_beats, in_pieces, measured_channel

# Each with the SNR by which BPSK must reach BER 1e-3.
REAL_NULLS = [("duobinary", 10.5), ("proakis-b", 12.5), ("proakis-c", 17)]
both_models = pytest.mark.parametrize("engines", [FLOAT, FIXED], ids=["float", "fixed"])


def bit_true_ber(link, snr_db, batches=1):
    """The SNR is the symbols' power over N0."""
    ebn0_db = snr_db - 10 * np.log10(link.signal.pam.bits)
    trials = (link.transmit(ebn0_db, 128, np.random.default_rng(n)) for n in range(batches))
    return np.mean([link.receive(trial, FIXED).errors.mean() for trial in trials]) / link.k


def trained_throughout(link, engines, ebn0_db, frames):
    """The soft symbols after the link's own training, and what was sent."""
    trial = link.transmit(ebn0_db, frames, np.random.default_rng(1))
    sent = link.signal.pam.modulate(trial.bits)
    trial.beats["symbol"][trial.first :] = sent
    return link.equalizer(engines).process(trial.beats | {"train": 1})["y"][trial.first :], sent


@pytest.mark.parametrize("update_delay", [0, 3])
def test_the_float_model_is_the_documented_equation(update_delay):
    params = WlLmsParams(taps=2, feedback_taps=3, step=0.003, update_delay=update_delay)
    rng, count, lags = np.random.default_rng(1), 200, np.arange(1, 4)
    x, symbols = rng.normal(size=(count, 2)) @ [1, 1j], rng.choice([-3, -1, 0, 1, 3], count)
    train = rng.random(count) < 0.7
    regressors = np.lib.stride_tricks.sliding_window_view(np.pad(x, (1, 0)), 2)[:, ::-1]
    # Negative indices find the zeros at the end.
    w, b = np.zeros(2, complex), np.zeros((count + 3, 3))
    y, e, a = np.zeros(count), np.zeros(count), np.zeros(count + 3)
    for k, r in enumerate(regressors):
        y[k] = np.vdot(w, r).real + b[k - lags + 1, lags - 1] @ a[k - lags]
        a[k] = symbols[k] if train[k] and symbols[k] else params.signal.pam.slice(y[k])
        e[k] = 0 if train[k] and not symbols[k] else a[k] - y[k]
        if (old := k - update_delay) >= 0:
            w += 2 * params.step * e[old] * regressors[old]
            b[k + 1] = b[k] + 2 * params.step * e[old] * a[old - lags]
    beats = {"re": x.real, "im": x.imag, "train": train, "symbol": symbols}
    got = FLOAT.open(params).process(beats | {"step_shift": params.step_shift_for(params.step)})
    np.testing.assert_allclose(got["y"], y, atol=1e-12)


@pytest.mark.parametrize("channel", ["duobinary", "proakis-b", "proakis-c", "null"])
def test_a_long_mmse_dfe_meets_the_closed_form(channel):
    """Salz's: the MSE is the geometric mean of 1 / (1 + SNR(ω)), here over both sidebands."""
    h, noise_ratio = unit_energy(channel_taps(channel)), 0.03
    both_sidebands = sum(np.abs(np.fft.fft(taps, 4096)) ** 2 for taps in (h, h.conj()))
    closed_form = np.exp(-np.mean(np.log1p(both_sidebands / noise_ratio)))
    assert mmse_dfe(h, 48, len(h) - 1, noise_ratio).mse == pytest.approx(closed_form, rel=1e-3)


@pytest.mark.parametrize("spacing", [1, 2])
def test_with_no_feedback_the_mmse_dfe_is_the_mmse_equalizer(spacing):
    h = channel_taps("b")
    got, expected = (
        mmse_dfe(h, 6, 0, 0.01, 2, spacing),
        mmse(h, 6, 0.01, 2, samples_per_symbol=spacing),
    )
    np.testing.assert_allclose(got.f, expected.f, atol=1e-9)
    assert (got.noise, got.mse) == pytest.approx((expected.noise, expected.mse))


@pytest.mark.parametrize(
    ("settings", "ebn0_db"),
    [
        ({"channel": "proakis-c", "modulation": "bpsk"}, 16),
        ({"channel": "duobinary", "modulation": "8pam"}, 20),
        ({"channel": "b", "modulation": "oqam", "taps": 4}, 15),
        ({"channel": "proakis-b", "samples_per_symbol": 2, "timing_offset": 0.3}, 18),
    ],
)
def test_fed_correct_symbols_both_models_settle_at_the_mmse_dfe(settings, ebn0_db):
    link = WlLmsLink(feedback_taps=4, **settings)
    runs = (trained_throughout(link, engines, ebn0_db, 64) for engines in (FLOAT, FIXED))
    in_float, in_fixed = (10 * np.log10(np.mean((y - sent) ** 2)) for y, sent in runs)
    optimum = 10 * np.log10(link.optimum(ebn0_db).mse * link.signal.pam.energy)
    assert -0.1 < in_float - optimum < 0.3
    assert in_fixed == pytest.approx(in_float, abs=0.05)


def test_the_theory_curve_is_the_error_rate_without_error_propagation():
    link = WlLmsLink(channel="proakis-b", modulation="bpsk", feedback_taps=2, step=2**-13)
    y, sent = trained_throughout(link, FIXED, 8, 128)
    errors = np.count_nonzero(link.signal.pam.slice(y) != sent)
    assert_agrees(errors / len(sent), errors, link.bound(8))
    assert bit_true_ber(link, 8) > 2 * link.bound(8)
    assert "MMSE-DFE" in link.bound_label


def test_the_taps_learn_at_the_pace_of_lms_theory():
    link = WlLmsLink(channel="proakis-b", feedback_taps=2, update_delay=0, training=3000)
    ebn0_db, squares = 20, []
    for seed in range(40):
        beats = link.transmit(ebn0_db, 1, np.random.default_rng(seed)).beats | {"step_shift": 5}
        squares.append((FLOAT.open(link).process(beats)["y"] - beats["symbol"])[:3000] ** 2)
    theory = dfe_learning(link.levelled_response, 8, 2, 5, link.noise_ratio(ebn0_db))
    measured, expected = (
        curve.reshape(6, -1)[1:].mean(axis=1)
        for curve in (np.mean(squares, axis=0), theory.curve(link.step, 3000))
    )
    np.testing.assert_allclose(measured, expected, rtol=0.1)


@pytest.mark.parametrize(("channel", "snr_db"), REAL_NULLS)
def test_bpsk_gets_through_a_null_that_no_forward_filter_inverts(channel, snr_db):
    link = WlLmsLink(channel=channel, modulation="bpsk", feedback_taps=4)
    assert bit_true_ber(link, snr_db, batches=4) < 1e-3
    assert link.replace(feedback_taps=0).bound(snr_db) > 1e-2


@pytest.mark.slow
@pytest.mark.parametrize(("channel", "snr_db"), REAL_NULLS)
def test_it_does_so_while_tracking_a_carrier(channel, snr_db):
    radio = {"track_carrier": True, "carrier_offset": 0.025}
    link = WlLmsLink(channel=channel, modulation="bpsk", feedback_taps=4, **radio)
    assert bit_true_ber(link, snr_db, batches=4) < 1e-3


@pytest.mark.parametrize("decimation", [8, pytest.param(16, marks=pytest.mark.slow)])
def test_4pam_gets_through_every_ninth_measured_channel(decimation):
    for number in range(0, 108, 9):
        taps = measured_channel(number, decimation)
        np.savetxt(f"{number}.txt", np.c_[taps.real, taps.imag], delimiter=", ")
        assert bit_true_ber(WlLmsLink(channel=f"{number}.txt", feedback_taps=8), 18.5) < 1e-3, (
            number
        )


@both_models
def test_the_output_does_not_depend_on_how_the_input_is_cut(engines):
    params = WlLmsParams(taps=5, feedback_taps=3, modulation="oqam")
    layout, stimulus = params.ports.i, cases(params, 600, np.random.default_rng(1))
    beats = layout.to_real(layout.complete(stimulus["load taps"]))
    assert_same_beats(in_pieces(engines.open(params), beats), engines.open(params).process(beats))


@both_models
def test_loaded_feedback_taps_cancel_echoes_and_stay_put_while_frozen(engines):
    equalizer = engines.open(WlLmsParams(taps=1, feedback_taps=2, leakage=2**-4))
    equalizer.process({"load": 1, "tap": [0, 1, 2], "tap_re": [2, -1, 0.5], "tap_im": [0, 1, 1]})
    sent = np.random.default_rng(1).choice([-3, -1, 1, 3], 50)
    x = np.convolve(sent, [0.5, 0.5, -0.25])[:50]
    np.testing.assert_array_equal(equalizer.process({"re": x, "freeze": 1})["y"], sent)
    read = equalizer.process({"read": 1, "tap": [0, 1, 2, 3]})
    assert (list(read["tap_re"]), list(read["tap_im"])) == ([2, -1, 0.5, 0], [0] * 4)


@pytest.mark.parametrize("feedback_taps", [1, 32])
def test_training_has_no_burst(feedback_taps):
    for taps, delay, channel in itertools.product((1, 16), (0, 13, 63), ("awgn", "proakis-c")):
        sizes = {"taps": taps, "feedback_taps": feedback_taps, "update_delay": delay}
        link = WlLmsLink(channel=channel, training=2**13, **sizes)
        beats = link.transmit(25, 1, np.random.default_rng(1)).beats
        assert np.abs(link.equalizer(FLOAT).process(beats)["y"]).max() < 30, link


def test_a_step_that_only_the_feedback_makes_unstable_is_warned_of():
    rng, settings = np.random.default_rng(1), {"taps": 1, "step": 2**-9}
    beats = {
        "re": rng.normal(size=4000) / 4,
        "train": 1,
        "symbol": rng.choice([-3, -1, 1, 3], 4000),
    }
    beats["step_shift"] = 2
    with warnings.catch_warnings(action="error"):
        flows.open_engine("wl-lms", settings, engine="float").process(beats)
    with (
        pytest.warns(InputWarning, match="stable only"),
        pytest.raises(InputError, match="diverged"),
    ):
        flows.open_engine("wl-lms", settings | {"feedback_taps": 8}, engine="float").process(beats)


def test_the_float_baselines_refuse_feedback():
    with pytest.raises(InputError, match="no decision feedback"):
        WlLmsLink(algorithm="linear-lms", feedback_taps=2)
