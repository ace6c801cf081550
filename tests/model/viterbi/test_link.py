import numpy as np
import pytest

from rxcores import flows
from rxcores.model.core import FIXED, FLOAT
from rxcores.model.viterbi.frames import packed_beats, soft_values
from rxcores.model.viterbi.link import ViterbiLink
from support import assert_agrees, reference_curve


def frame_errors(link, ebn0_db, frames, engines=FLOAT):
    return link.receive(link.transmit(ebn0_db, frames, np.random.default_rng(1)), engines).errors


@pytest.mark.parametrize("ebn0_db", [2.0, 2.5, 3.0, 3.5])
def test_float_agrees_with_itpp(ebn0_db):
    theirs = reference_curve("conv-133-171-k2048-viterbi-float-itpp.csv")[ebn0_db]
    errors = frame_errors(ViterbiLink(k=2048), ebn0_db, min(int(300 / theirs["fer"]), 3000))
    wrong = np.count_nonzero(errors)
    assert_agrees(wrong / len(errors), wrong, theirs["fer"], theirs["frame_errors"])
    # Bursts differ in length, so a bit error rate rests on about half as many independent errors.
    assert_agrees(errors.mean() / 2048, wrong / 2, theirs["ber"], theirs["frame_errors"] / 2)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "ebn0", "most"), [("802.11a", "3.25,3.75", 0.1), ("802.11a-3/4", "4.25,4.75", 0.15)]
)
def test_the_loss_of_four_soft_bits_at_a_ber_of_1e_4(code, ebn0, most):
    result = flows.ber("viterbi", {"code": code}, ebn0=ebn0, errors=10**6, max_bits=4e7, jobs=1)
    crossings = []
    for curve in result["curves"]:
        high, low = curve["points"]
        assert high["ber"] > 1e-4 > low["ber"]
        crossings.append(0.5 * np.log(high["ber"] / 1e-4) / np.log(high["ber"] / low["ber"]))
    assert 0 < crossings[1] - crossings[0] <= most


def test_the_error_rate_stays_flat_over_one_stream_of_3e7_bits():
    link, rng = ViterbiLink(termination="continuous", k=10**6), np.random.default_rng(1)
    message = rng.integers(0, 2, link.k, dtype=np.uint8)
    sent = link.replace(termination="tail-biting").encode(message[None])  # so it can be repeated
    decoder, errors, done = FIXED.open_raw(link.decoder), [], 0
    for _ in range(30):
        values = soft_values(link, link.channel_llrs(sent, 2.5, rng), "fixed")
        bits = decoder.process(packed_beats(values, 2, last=False))["bit"]
        errors.append(
            np.count_nonzero(bits != np.roll(message, -done)[np.arange(len(bits)) % link.k])
        )
        done += len(bits)
    assert done > 3e7 - 300
    assert 1e-3 < np.mean(errors) / link.k < 2.2e-3
    for part in np.reshape(errors, (5, 6)):
        assert_agrees(part.mean(), part.sum() / 12, np.mean(errors))


def test_hard_input_costs_about_2_db_against_float():
    link = ViterbiLink(soft_bits=1)
    soft = frame_errors(link, 2.5, 128).sum()
    assert (
        frame_errors(link, 4.2, 128, FIXED).sum() > soft > frame_errors(link, 5, 128, FIXED).sum()
    )


@pytest.mark.parametrize(("soft_bits", "ber"), [(1, 3.4e-2), (8, 3.3e-3)])
def test_the_four_state_code_in_rayleigh_fading(soft_bits, ber):
    link = ViterbiLink(
        code="7,5", modulation="qpsk", channel="rayleigh", k=640, soft_bits=soft_bits
    )
    errors = frame_errors(link, 10 - 3.01, 400, FIXED)
    assert errors.mean() / 640 == pytest.approx(ber, rel=0.2)


def test_slow_fades_are_not_rounded_away_at_a_high_snr():
    link = ViterbiLink(channel="jakes", modulation="16qam")
    fixed, exact = (frame_errors(link, 20, 100, engines).sum() for engines in (FIXED, FLOAT))
    assert fixed < 2 * exact


def test_a_continuous_stream_meets_the_union_bound():
    link = ViterbiLink(code="7,5", termination="continuous", k=1000)
    errors = frame_errors(link, 5, 4000)
    assert_agrees(errors.mean() / 1000, np.count_nonzero(errors) / 2, link.bound(5))
    assert link.rate == 0.5
    assert link.bound(0) is None


@pytest.mark.parametrize("termination", ["zero", "truncated", "tail-biting", "continuous"])
@pytest.mark.parametrize("modulation", ["bpsk", "64qam"])
def test_every_ending_is_clean_without_noise(termination, modulation):
    link = ViterbiLink(code="dvb-s-3/4", termination=termination, modulation=modulation, k=50)
    for engines in (FLOAT, FIXED):
        assert not frame_errors(link, 40, 5, engines).any()
