import itertools
from pathlib import Path

import numpy as np
import pytest
from scipy.special import logsumexp

from rxcores.model.bcjr.isi import edge_means
from rxcores.model.bcjr.link import BcjrLink
from rxcores.model.bcjr.params import BcjrParams
from rxcores.model.constellations.modulation import MODULATIONS
from rxcores.model.constellations.theory import awgn_ber
from rxcores.model.core import FIXED, FLOAT
from rxcores.model.errors import InputError
from rxcores.model.montecarlo.curves import crossing
from rxcores.model.montecarlo.runner import StopRule
from rxcores.sim.stimulus.bcjr import cases
from support import assert_agrees, assert_same_beats, in_pieces, reference_curve, sweep

ALL = [
    (FLOAT, "map"),
    (FLOAT, "log-map"),
    (FLOAT, "max-log"),
    (FIXED, "log-map"),
    (FIXED, "max-log"),
]
MESSAGES = np.array(list(itertools.product((0, 1), repeat=7)))
LAST = np.arange(7) == 6


def llrs_over_paths(scores, bits, algorithm):
    """``bits`` (paths, ...) of paths with log probabilities ``scores``."""
    merge = np.max if algorithm == "max-log" else logsumexp
    zero, one = (merge(np.where(value == bits.T, scores, -np.inf), axis=-1).T for value in (0, 1))
    return zero - one


def tolerance(engines, algorithm):
    """The inputs lie on the fixed-point grid, so only rounded corrections can differ."""
    return 0.3 if (engines, algorithm) == (FIXED, "log-map") else 1e-9


@pytest.mark.parametrize(("engines", "algorithm"), ALL)
def test_extrinsics_are_those_of_a_search_over_all_messages(engines, algorithm):
    params = BcjrParams(code="13,17/13", termination="truncated", algorithm=algorithm, soft_bits=8)
    rng = np.random.default_rng(1)
    prior, soft = rng.integers(-16, 17, 7) / 8, rng.integers(-24, 25, (7, 2)) / 8
    words = params.trellis.output[params.trellis.walk(MESSAGES)]
    scores = -MESSAGES @ prior - (words * soft).sum(axis=(1, 2))
    out = engines.open(params).process({"prior": prior, "soft": soft, "last": LAST})
    for name, bits, own in (("extrinsic", MESSAGES, prior), ("code_extrinsic", words, soft)):
        expected = llrs_over_paths(scores, bits, algorithm) - own
        np.testing.assert_allclose(out[name], expected, atol=tolerance(engines, algorithm))
    np.testing.assert_array_equal(out["bit"], out["extrinsic"] + prior < 0)


@pytest.mark.parametrize(("engines", "algorithm"), ALL)
def test_the_equalizer_gives_the_posteriors_of_a_search_over_all_messages(engines, algorithm):
    params = BcjrParams(taps=3, termination="truncated", algorithm=algorithm, soft_bits=8)
    rng, response = np.random.default_rng(1), np.array([1.0, -0.5, 0.5])
    prior, samples = rng.integers(-8, 9, 7) / 8, rng.integers(-4, 5, 7) / 2
    symbols = np.pad(1 - 2 * MESSAGES, ((0, 0), (2, 0)), constant_values=1)
    clean = np.array([np.convolve(row, response, "valid") for row in symbols])
    scores = -MESSAGES @ prior - ((samples - clean) ** 2).sum(axis=1)
    engine = engines.open(params)
    assert not len(engine.process(params.load_beats(edge_means(response)))["bit"])
    out = engine.process({"prior": prior, "sample": samples, "last": LAST})
    close = {"atol": tolerance(engines, algorithm)}
    expected = llrs_over_paths(scores, MESSAGES, algorithm) - prior
    np.testing.assert_allclose(out["extrinsic"], expected, **close)
    merge = np.max if algorithm == "max-log" else logsumexp
    taken = params.trellis.walk(MESSAGES)[:, 4]
    edges = np.array([merge(scores[taken == edge]) for edge in range(8)]) - merge(scores)
    np.testing.assert_allclose(out["edges"][4], edges.clip(-255 / 8), **close)


@pytest.mark.parametrize("engines", [FLOAT, FIXED])
@pytest.mark.parametrize("params", [BcjrParams(), BcjrParams(taps=2)])
def test_the_output_is_the_same_however_the_input_is_cut(engines, params):
    for beats in cases(params, 300, np.random.default_rng(1)).values():
        beats = params.ports.i.complete(beats)
        whole = engines.open_raw(params).process(beats)
        assert_same_beats(in_pieces(engines.open_raw(params), beats), whole)
        assert len(whole["bit"]) == params.output_counter()(beats)


@pytest.mark.parametrize(("engines", "algorithm"), ALL)
@pytest.mark.parametrize("code", ["13,15/13", "171,~133"])
def test_huge_llrs_decode(engines, algorithm, code):
    link = BcjrLink(k=200, algorithm=algorithm, code=code)
    bits = np.random.default_rng(1).integers(0, 2, (2, 200))
    signs = 1 - 2.0 * link.encode(bits)
    signs[1, ::50] *= -1
    for size in (1e6, np.inf):
        np.testing.assert_array_equal(link.decode(size * signs, engines), bits)


def counts(link, points, errors, engines=(FLOAT,), max_bits=10**8):
    return sweep(link, engines, points, StopRule(errors=errors, max_bits=max_bits), jobs=1)


@pytest.mark.parametrize("points", [[1, 2.5, 3.5], pytest.param([4, 4.5], marks=pytest.mark.slow)])
def test_float_agrees_with_the_reference_curve(points):
    curve = reference_curve("rsc-023-033-k1024-maxlog-float.csv")
    for x, found in counts(BcjrLink(code="23,33/23"), points, 100).items():
        ours, rate = found["float"], "ber" if curve[x]["fer"] > 0.9 else "fer"
        assert_agrees(getattr(ours, rate), ours.frame_errors, curve[x][rate], 500)


@pytest.fixture
def dispersive():
    Path("taps.txt").write_text("0.407\n0.815\n0.407\n")
    return BcjrLink(channel="taps.txt", taps=3)


def test_fixed_point_loses_under_a_tenth_of_a_decibel(dispersive):
    for link, points in ((BcjrLink(), [3, 4]), (dispersive, [9, 11])):
        found = counts(link, points, 200, (FLOAT, FIXED))
        ideal, needed = (
            crossing({x: found[x][kind].ber for x in points}, 1e-3) for kind in ("float", "fixed")
        )
        assert abs(needed - ideal) < 0.1


def test_with_one_path_the_equalizer_is_a_slicer():
    ours = counts(BcjrLink(taps=2, algorithm="map"), [4], 200)[4]["float"]
    assert_agrees(ours.ber, ours.bit_errors, awgn_ber(MODULATIONS["bpsk"], 4))


def test_there_are_no_errors_at_20_and_60_db(dispersive):
    for link in (BcjrLink(), BcjrLink(code="7,5", termination="truncated"), dispersive):
        for found in counts(link, [20, 60], 1, (FLOAT, FIXED), 2e4).values():
            assert [each.bit_errors for each in found.values()] == [0, 0]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"channel": "taps.txt"}, "taps=3"),
        ({"channel": "rayleig"}, "Did you mean 'rayleigh'"),
        ({"taps": 2, "channel": "rayleigh"}, "no fading"),
        ({"code": "lte"}, "code=133,171,165"),
        ({"code": "561,753", "k": 2**20}, "at most 65536"),
    ],
)
def test_bad_settings_are_refused(dispersive, settings, words):
    with pytest.raises(InputError, match=words):
        BcjrLink(**settings)
