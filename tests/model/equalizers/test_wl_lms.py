import numpy as np
import pytest

from rxcores.model.core import FIXED, FLOAT
from rxcores.model.equalizers.links.wl_lms import WlLmsLink
from rxcores.model.equalizers.params.lms import WlLmsParams
from rxcores.model.equalizers.params.signals import SIGNALS, derotate
from rxcores.model.errors import InputError
from rxcores.sim.stimulus.wl_lms import cases
from support import assert_same_beats, in_pieces


def settled_mse_db(link, engines, ebn0_db):
    trial = link.transmit(ebn0_db, 32, np.random.default_rng(1))
    y = link.equalizer(engines).process(trial.beats)["y"][trial.first :]
    pam = link.signal.pam
    sent = pam.modulate(trial.bits)
    return 10 * np.log10(np.mean((y[: len(sent)] - sent) ** 2) / pam.energy)


@pytest.mark.parametrize("update_delay", [0, 3])
def test_the_float_model_is_the_thesis_s_delayed_lms(update_delay):
    params, rng = (
        WlLmsParams(taps=3, step=0.003, update_delay=update_delay),
        np.random.default_rng(1),
    )
    x, symbols = rng.normal(size=(200, 2)) @ [1, 1j], rng.choice([-3, -1, 1, 3], 200)
    regressors = np.lib.stride_tricks.sliding_window_view(np.pad(x, (2, 0)), 3)[:, ::-1]
    f, y = np.zeros(3, complex), np.zeros(200)
    for k, r in enumerate(regressors):
        y[k] = 2 * np.vdot(f, r).real
        if (old := k - update_delay) >= 0:
            f += params.step * (symbols[old] - y[old]) * regressors[old]
    beats = {"re": x.real, "im": x.imag, "train": 1, "symbol": symbols}
    got = FLOAT.open(params).process(beats | {"step_shift": params.step_shift_for(params.step)})
    np.testing.assert_allclose(got["y"], y, atol=1e-12)


@pytest.mark.parametrize("modulation", SIGNALS)
def test_both_models_settle_at_the_mmse_optimum(modulation):
    link = WlLmsLink(modulation=modulation, channel="fpga")
    ebn0_db = 6 + 5 * link.signal.pam.rail_bits
    optimum = 10 * np.log10(link.optimum(ebn0_db).mse)
    in_float, in_fixed = (settled_mse_db(link, engines, ebn0_db) for engines in (FLOAT, FIXED))
    assert in_float == pytest.approx(optimum, abs=0.35)
    assert in_fixed == pytest.approx(in_float, abs=0.05)


def test_the_linear_baseline_settles_at_its_own_worse_optimum():
    link = WlLmsLink(algorithm="linear-lms", modulation="bpsk")
    mse_db = settled_mse_db(link, FLOAT, 25)
    assert mse_db == pytest.approx(10 * np.log10(link.optimum(25).mse), abs=0.5)
    assert mse_db > settled_mse_db(link.replace(algorithm="wl-lms"), FLOAT, 25) + 10


def test_gmsk_has_a_constant_envelope_and_is_nearly_linear_after_derotation():
    gmsk, symbols = SIGNALS["gmsk"], np.random.default_rng(1).choice([-1.0, 1.0], 2000)
    waveform, pulse = gmsk.waveform(symbols), gmsk.linear_channel(np.ones(1))
    np.testing.assert_allclose(np.abs(waveform), 1)
    np.testing.assert_allclose(np.abs(pulse), [0.26, 0.93, 0.26], atol=0.01)  # Laurent, BT = 0.3
    residual = derotate(waveform) - np.convolve(symbols, pulse)[:2000]
    assert np.mean(np.abs(residual[4:]) ** 2) < 0.01


@pytest.mark.parametrize("engines", [FLOAT, FIXED], ids=["float", "fixed"])
def test_the_output_does_not_depend_on_how_the_input_is_cut(engines):
    params = WlLmsParams(taps=5, modulation="oqam")
    layout = params.ports.i
    beats = layout.to_real(
        layout.complete(cases(params, 600, np.random.default_rng(1))["load taps"])
    )
    assert_same_beats(in_pieces(engines.open(params), beats), engines.open(params).process(beats))


@pytest.mark.parametrize("engines", [FLOAT, FIXED], ids=["float", "fixed"])
def test_loaded_taps_filter_and_stay_put_while_frozen(engines):
    equalizer, rng = engines.open(WlLmsParams(taps=3)), np.random.default_rng(1)
    equalizer.process({"re": rng.normal(size=50), "train": 1, "symbol": 1, "step_shift": 3})
    taps = np.array([0.5 - 0.25j, -1, 0.75j])
    equalizer.process({"load": 1, "tap": [0, 1, 2], "tap_re": taps.real, "tap_im": taps.imag})
    x = rng.integers(-2, 3, (40, 2)) @ [1, 1j]
    y = equalizer.process({"re": x.real, "im": x.imag, "freeze": 1})["y"]
    np.testing.assert_array_equal(y[2:], np.convolve(x, taps.conj(), "valid").real)
    read = equalizer.process({"read": 1, "tap": [0, 1, 2]})
    np.testing.assert_array_equal(read["tap_re"] + 1j * read["tap_im"], taps)


def test_divergence_is_reported_with_a_stable_range_that_holds():
    link = WlLmsLink(step=2**-5)
    with pytest.raises(InputError, match=r"diverged.*stable range is 0 < step < ") as raised:
        settled_mse_db(link, FLOAT, 20)
    limit = float(str(raised.value).partition("step < ")[2].partition(". ")[0])
    assert settled_mse_db(link.replace(step=0.9 * limit), FLOAT, 20) < -15


def test_hardware_refuses_a_step_that_is_no_power_of_two():
    with pytest.raises(InputError, match=r"power of two.*2\^-10"):
        FIXED.open(WlLmsParams(step=0.001))
