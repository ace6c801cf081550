"""The phase finder: whatever the arrangement, the decoder behind it gives the bits sent."""

import itertools

import numpy as np
import pytest

from rxcores.model.core import FIXED, FLOAT
from rxcores.model.errors import InputError
from rxcores.model.framing.phase_finder import PhaseFinderParams
from rxcores.model.framing.sender import encoded
from rxcores.model.viterbi.params import ViterbiParams
from support import assert_same_beats, in_pieces

BITS = np.random.default_rng(1).integers(0, 2, 3000)
both_models = pytest.mark.parametrize("engines", [FLOAT, FIXED], ids=["float", "fixed"])


def soft_values(code, bits, ebn0_db, seed=2):
    """At the demodulator's level: a mean power of 36."""
    sent, noise = 1.0 - 2.0 * encoded(code, bits), 10 ** (-ebn0_db / 20)
    return 6 * np.random.default_rng(seed).normal(sent, noise) / np.hypot(1, noise)


def found(params, engines, values):
    return engines.open(params).process({"soft": values.reshape(-1, params.rails)})


def assert_decodes(params, engines, values):
    decoder = engines.open(ViterbiParams(code=params.code, termination="continuous"))
    bits = decoder.process({"soft": found(params, engines, values)["soft"]})["bit"]
    assert len(bits) > 2000
    # The polarity is left to the marker, and a late start may move the bits by one.
    same = [bits[50:2000] == BITS[50 - lag : 2000 - lag] for lag in (0, 1)]
    assert any(each.all() or not each.any() for each in same)


@both_models
@pytest.mark.parametrize("code", ["ccsds", "171,133", "7,5", "5,~7", "~23,33"])
def test_bpsk_in_either_pairing_order_and_polarity(code, engines):
    steps = soft_values(code, BITS, 8).reshape(-1, 2)
    for late, order, sign in itertools.product((0, 1), (1, -1), (1, -1)):
        values = np.roll(sign * steps[:, ::order].reshape(-1), late)
        assert_decodes(PhaseFinderParams(code=code), engines, values)


@both_models
@pytest.mark.parametrize("code", ["ccsds", "171,133", "7,5", "5,~7"])
def test_qpsk_at_every_quarter_turn_and_mirrored(code, engines):
    symbols = soft_values(code, BITS, 8).view(complex)
    for turn, rails in itertools.product(range(4), (symbols, symbols.conj())):
        assert_decodes(
            PhaseFinderParams(code=code, rails=2), engines, (rails * 1j**turn).view(float)
        )


@both_models
def test_a_weak_signal_holds_the_choice_and_a_slip_changes_it(engines):
    values = soft_values("ccsds", np.random.default_rng(3).integers(0, 2, 100_000), 2)
    out = found(PhaseFinderParams(), engines, np.delete(values, [100_000, -1]))
    choice = 4 * out["late"] + 2 * out["swapped"] + out["inverted"]
    assert not choice[500:49_700].any()
    assert (choice[51_000:] == 4).all()


def test_the_agreement_tells_a_code_from_noise():
    noise = np.random.default_rng(4).normal(0, 6, 100_000)
    signal = soft_values("ccsds", np.random.default_rng(3).integers(0, 2, 50_000), 4)
    in_noise, coded = (found(PhaseFinderParams(), FIXED, x)["agreement"] for x in (noise, signal))
    assert in_noise.max() < 0.2 < coded[2000:].min()


@both_models
def test_the_output_is_the_same_however_the_input_is_cut(engines):
    params = PhaseFinderParams()
    beats = {"soft": soft_values("ccsds", BITS, -3)[:, None]}
    whole = engines.open(params).process(beats)
    assert len(whole["soft"]) == len(BITS) - params.lookahead
    assert_same_beats(in_pieces(engines.open(params), beats, pieces=40), whole)


@pytest.mark.parametrize("code", ["lte", "dvb-s-3/4"])
def test_other_rates_are_refused(code):
    with pytest.raises(InputError, match="rate 1/2"):
        PhaseFinderParams(code=code)
