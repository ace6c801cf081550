"""The rule behind the verdicts, and the sources' claims on planted measurements."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from rxcores.flows import claims
from rxcores.flows.claims.claim import judged
from rxcores.flows.claims.estimates import NEVER, Estimate, mean_of, overtakes, resampled, snr_for
from rxcores.flows.claims.lab import Lab
from rxcores.flows.claims.semi_blind import turbo_equalizer
from rxcores.flows.claims.semi_blind.blocks import Block
from rxcores.flows.claims.verdicts import above, below, exactly, gain_of, near, unresolved
from rxcores.model.link import Outcome
from rxcores.model.montecarlo.counts import Counts
from rxcores.model.wavelet.link import WaveletLink


@pytest.mark.parametrize(
    ("value", "margin", "verdict", "too_noisy"),
    [
        (3.2, 0.2, "holds", False),
        (2.35, 0.2, "holds", False),
        (2.25, 0.2, "direction-only", False),
        (1.7, 0.3, "direction-only", False),
        (6, 0.3, "direction-only", False),
        (0.1, 0.3, "fails", False),
        (-3, 0.3, "fails", False),
        (math.nan, 0, "fails", False),
        (3, 0.6, "direction-only", True),
        (3, 4, "not-a-test", True),
        (3, math.inf, "not-a-test", True),
    ],
)
def test_a_gain_of_3_to_half_a_decibel(value, margin, verdict, too_noisy):
    check = gain_of(Estimate(value, margin), 3, 0.5)
    assert (check.verdict, check.too_noisy) == (verdict, too_noisy)


def test_no_gain_does_not_pass_for_a_gain_as_small_as_the_precision():
    assert gain_of(Estimate(0.05, 0.01), 0.5, 0.5).verdict == "direction-only"
    assert gain_of(Estimate(0.1, 0.2), 0.5, 0.5).verdict == "not-a-test"


def test_an_equality_needs_a_narrow_margin():
    verdicts = [near(Estimate(*each), 0, 0.1).verdict for each in ((0, 0.05), (0, 1), (1, 0.05))]
    assert verdicts == ["holds", "not-a-test", "fails"]


def test_an_order_needs_its_whole_interval():
    leads = [Estimate(value, 1) for value in (2, 0.5, -0.5, -2)]
    assert [above(lead).verdict for lead in leads] == ["holds", *["not-a-test"] * 2, "fails"]
    assert [below(lead).verdict for lead in leads] == ["fails", *["not-a-test"] * 2, "holds"]
    assert above(Estimate(0)).verdict == below(NEVER, 100).verdict == "fails"


def test_a_claim_is_as_good_as_its_worst_statement():
    true, false = exactly(True), exactly(False)
    rising = [true, unresolved(), exactly(False, direction=true), false]
    verdicts = [judged("", *rising[:count]).verdict for count in (1, 2, 3, 4)]
    assert verdicts == ["holds", "not-a-test", "direction-only", "fails"]
    assert not judged("", unresolved(true), exactly(False, true)).too_noisy


def counts_of(errors, frame_bits):
    counts = Counts()
    for batch in np.split(errors, 20):
        counts = counts.with_batch(Outcome(batch), frame_bits)
    return counts


def test_margins_cover_the_truth():
    rng = np.random.default_rng(1)

    def bursts(snr):
        return counts_of(10 * rng.binomial(1, 10 ** (-1 - snr / 2), 4000), 100)

    for truth, estimate in (
        (2, lambda: snr_for({snr: bursts(snr) for snr in (0, 1.5, 2.5)}, 1e-3)),
        (1, lambda: mean_of(rng.normal(1, 1, 8))),
        (1, lambda: resampled(np.mean, rng.normal(1, 1, 8))),
    ):
        found = [estimate() for _ in range(100)]
        assert sum(abs(each.value - truth) <= each.margin for each in found) >= 88
        margins, values = [each.margin for each in found], [each.value for each in found]
        assert np.mean(margins) < 4 * np.std(values)


def test_the_labs_intervals_allow_for_the_links_bursts():
    link = WaveletLink(channel="jakes")
    with ThreadPoolExecutor(1) as pool:
        counts = Lab(1, pool, 1).point(link, 60, errors=1, max_bits=1)
    assert counts.ber_interval() == Counts.ber_interval(counts, link.burst_bits)
    assert counts.ber_interval() != Counts.ber_interval(counts, 1)


def test_a_cliff_lies_between_its_points_and_a_floor_never_crosses():
    many, none = (counts_of(np.full(100, errors), 100) for errors in (5, 0))
    assert snr_for({1: many, 2: none}, 1e-3) == Estimate(1.5, 0.5)
    assert math.isnan(snr_for({1: many, 2: many}, 1e-3).value)


def test_a_curve_overtakes_where_it_is_last_behind():
    def at(*ratios):
        return overtakes({snr: Estimate(ratio) for snr, ratio in enumerate(ratios)}).value

    assert (at(1, -1, 1, -1), at(-1, -1), at(-1, 1)) == (2.5, -math.inf, math.inf)


def verdict_of(source, key, lab=None):
    (claim,) = (claim for claim in claims.source_named(source).claims if claim.key == key)
    return claim.verdict_on(claim.measure(lab))[0]


class PlantedLab(Lab):
    """Each link's BER falls a decade a decibel, and is 1e-3 at ``needs(link)``."""

    def __init__(self, needs):
        super().__init__(seed=1, pool=None, workers=1)
        self.needs = needs

    def point(self, link, ebn0_db, *_):
        rate = min(0.1, 10 ** (self.needs(link) - ebn0_db - 3))
        return counts_of(np.full(100, round(rate * 1e7)), 10**7)


@pytest.mark.parametrize(
    ("gain", "verdict"), [(3, "holds"), (1.7, "direction-only"), (0, "fails"), (-3, "fails")]
)
def test_a_planted_gain_of_interleaving(gain, verdict):
    lab = PlantedLab(lambda link: 3 - gain * link.interleaver)
    assert verdict_of("qostbc-ldpc", "interleaving-16qam", lab) == verdict


@pytest.mark.parametrize(
    ("gap", "verdict"), [(0.3, "holds"), (0.5, "direction-only"), (-0.2, "fails")]
)
def test_a_planted_lead_of_log_map(gap, verdict):
    lab = PlantedLab(lambda link: 2.3 + gap * (link.algorithm != "map"))
    assert verdict_of("stbc-turbo", "log-map", lab) == verdict


@pytest.mark.parametrize(
    ("gain", "verdict"), [(8.5, "not-a-test"), (7, "direction-only"), (-2, "fails")]
)
def test_a_fitted_constellation_can_miss_and_cannot_confirm(gain, verdict):
    lab = PlantedLab(lambda link: 24 - gain + link.ebn0_minus_snr)
    assert verdict_of("wavelet", "w2-4x16", lab) == verdict


@pytest.mark.parametrize(
    ("saved", "verdict"), [(10, "holds"), (0.5, "direction-only"), (0, "fails"), (-10, "fails")]
)
def test_planted_iterations_saved_on_a_preamble(monkeypatch, saved, verdict):
    def blocks(lab, link, snr_db, count):
        preamble = link.receiver == "preamble"
        errors = np.where(np.arange(81) < (28 if preamble else 30), 1, 1e-4)
        joint = 20 + preamble * (saved + np.resize([-1, 1], count))
        return [Block(np.ones(2), 1, errors, True, 30, each, 0) for each in joint]

    monkeypatch.setattr(turbo_equalizer, "decoded", blocks)
    monkeypatch.setattr(turbo_equalizer, "started", blocks)
    assert verdict_of("semi-blind", "a9") == verdict


def test_what_is_true_by_construction_is_no_test():
    lab = PlantedLab(None)
    assert verdict_of("semi-blind", "c2", lab) == "not-a-test"
    assert verdict_of("qostbc-ldpc", "error-energy", lab) == "not-a-test"


def test_rows_against_our_own_prototype_are_extensions():
    listed = claims.source_named("wavelet").claims
    published = {claim.key for claim in listed if not claim.extension}
    assert (len(published), len(listed)) == (19, 38)
    assert all(key.split("-")[0] in ("w0", "w1", "w2", "w3") for key in published)
    assert not any("posterior" in key for key in published)
