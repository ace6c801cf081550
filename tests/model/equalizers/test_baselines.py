import numpy as np
import pytest

from rxcores.model.channels.dispersive import channel_taps
from rxcores.model.core import FIXED, FLOAT
from rxcores.model.equalizers.baselines.choices import CHOICES
from rxcores.model.equalizers.baselines.trained import split
from rxcores.model.equalizers.learning import LearningTheory
from rxcores.model.equalizers.links.blind import FepllLink
from rxcores.model.equalizers.links.scoring import squared_errors
from rxcores.model.equalizers.links.wl_lms import WlLmsLink
from rxcores.model.equalizers.optimal_predictor import zero_forcing_predictor
from rxcores.model.errors import InputError
from support import assert_same_beats, in_pieces


@pytest.mark.parametrize("algorithm", CHOICES)
def test_each_blind_algorithm_opens_a_mild_channel_however_the_input_is_cut(algorithm, tmp_path):
    # CMA alone needs a real channel: on a complex one it mixes two delays of the signal.
    taps = "1\n0.3\n-0.1\n" if algorithm == "cma" else "0.9+0.2j\n0.3-0.2j\n-0.1j\n"
    (tmp_path / "h.txt").write_text(taps)
    link = FepllLink(algorithm=algorithm, channel="h.txt", settling=12_000)
    trial = link.transmit(25, 4, np.random.default_rng(1))
    assert link.receive(trial, FLOAT).errors.sum() == 0
    beats = {"re": trial.samples.real, "im": trial.samples.imag}
    whole = link.equalizer(FLOAT, trial.samples).process(beats)
    assert_same_beats(in_pieces(link.equalizer(FLOAT, trial.samples), beats), whole)
    assert whole["locked"][-1000:].all()
    assert squared_errors(whole["y"], trial.symbols, 12_000, 30)[12_000:].mean() < 0.06
    with pytest.raises(InputError, match="only on the float engine"):
        link.receive(trial, FIXED)


def test_only_the_widely_linear_predictor_opens_a_channel_with_a_null():
    def errors(algorithm):
        link = FepllLink(algorithm=algorithm, channel="blind-null")
        return link.receive(link.transmit(27, 8, np.random.default_rng(1)), FLOAT).errors.sum()

    assert errors("fepll-lms") == 0
    assert errors("fepl") > 1000


def test_zero_forcing_leaves_only_the_first_tap():
    h = channel_taps("blind-null")
    response = zero_forcing_predictor(h, 5).response(h)
    np.testing.assert_allclose(response, np.pad(h[:1], (0, 8)), atol=1e-9)


@pytest.mark.parametrize("algorithm", ["normalised", "multi-split"])
def test_each_trained_algorithm_ends_near_the_optimum_however_the_input_is_cut(algorithm):
    link = WlLmsLink(algorithm=algorithm)
    trial = link.transmit(20, 20, np.random.default_rng(1))
    whole = link.equalizer(FLOAT).process(trial.beats)
    assert_same_beats(in_pieces(link.equalizer(FLOAT), trial.beats), whole)
    sent = link.signal.pam.modulate(trial.bits)
    mse = np.mean((whole["y"][trial.first :] - sent) ** 2) / 5
    assert mse == pytest.approx(link.optimum(20).mse, rel=0.1)


def test_the_normalised_step_does_not_depend_on_the_level():
    link = WlLmsLink(algorithm="normalised", training=2000)
    beats = link.transmit(20, 1, np.random.default_rng(1)).beats
    louder = beats | {rail: 100 * beats[rail] for rail in ("re", "im")}
    quiet, loud = (link.equalizer(FLOAT).process(each)["y"] for each in (beats, louder))
    np.testing.assert_allclose(loud, quiet, atol=1e-3)


def test_the_butterflies_give_the_rows_of_the_thesis_split_matrix():
    matrix = np.ones((1, 1))
    for _ in range(3):
        matrix = np.block([[matrix, matrix[::-1]], [matrix[::-1], -matrix]])
    rows = np.eye(16)[::2].copy()
    for row in rows:
        split(row)
    products = np.abs(rows[:, ::2] @ matrix)
    assert sorted(products.ravel()) == [0] * 56 + [8] * 8


def test_delayed_lms_is_stable_at_its_bound_and_not_far_above():
    link = WlLmsLink(taps=4, channel="fpga", update_delay=12, training=20_000)
    theory = LearningTheory.of(link.response, 4, None, 5, link.noise_ratio(27))
    trial = link.transmit(27, 1, np.random.default_rng(1))

    def excess(step):
        beats = trial.beats | {"step_shift": link.step_shift_for(step)}
        errors = (link.equalizer(FLOAT).process(beats)["y"] - beats["symbol"])[5000:20_000]
        return np.mean(errors**2) / theory.least_mse - 1

    assert excess(2**-9) == pytest.approx(theory.misadjustment(2**-9), abs=0.04)
    assert excess(theory.step_bound(12)) < 0.5
    assert theory.step_bound(12) < theory.step_bound() < theory.mean_step_bound
    with pytest.raises(InputError, match="diverged"):
        excess(4 * theory.step_bound(12))
