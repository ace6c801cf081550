import numpy as np
import pytest

from rxcores.model.core import FIXED, FLOAT
from rxcores.model.errors import InputError
from rxcores.model.montecarlo.curves import crossing
from rxcores.model.montecarlo.runner import StopRule
from rxcores.model.systems.stbc_turbo import StbcTurboLink
from rxcores.model.turbo.link import TurboLink
from rxcores.sim.batch import RTL
from support import assert_agrees, reference_curve, sweep

slow = pytest.mark.slow


def counts(link, points, errors, engines=(FLOAT,), max_bits=10**9):
    return sweep(link, engines, points, StopRule(errors=errors, max_bits=max_bits), jobs=1)


@pytest.mark.parametrize(
    ("k", "names", "least_fer"),
    [
        (512, ["k512-i6-float-itpp"], 1e-3),
        (6144, ["k6144-i6-float", "k6144-i6-int16"], 1e-2),
        pytest.param(6144, ["k6144-i6-float", "k6144-i6-int16"], 1e-3, marks=slow),
    ],
)
def test_float_agrees_with_the_reference_curves(k, names, least_fer):
    curves = [reference_curve(f"turbo-lte-{name}.csv") for name in names]
    points = [x for x, row in curves[0].items() if row["fer"] >= least_fer]
    for x, found in counts(TurboLink(k=k), points, 100).items():
        ours = found["float"]
        for row in (curve[x] for curve in curves):
            rate = "ber" if row["fer"] > 0.9 else "fer"
            assert_agrees(getattr(ours, rate), ours.frame_errors, row[rate], row["frame_errors"])


@pytest.mark.parametrize(
    ("link", "points", "most"),
    [
        (TurboLink(k=512, lanes=4), [1, 1.25], 0.1),
        pytest.param(StbcTurboLink(), [1.6, 1.9], 0.2, marks=slow),
        pytest.param(TurboLink(lanes=4), [0.65, 0.77], 0.1, marks=slow),
        pytest.param(TurboLink(k=1024, puncture="1/2"), [1.5, 1.8], 0.1, marks=slow),
    ],
)
def test_the_fixed_point_loss_at_fer_1e_2(link, points, most):
    found = counts(link, points, 150, (FLOAT, FIXED), max_bits=6e7)
    ideal, needed = (
        crossing({x: found[x][kind].fer for x in points}, 1e-2) for kind in ("float", "fixed")
    )
    assert -0.02 < needed - ideal <= most


def test_early_stopping_saves_iterations_and_costs_no_frames():
    always, early = (
        counts(TurboLink(k=512, early_stop=stop), [1.25], 10**6, [FIXED], 4e6)[1.25]["fixed"]
        for stop in (False, True)
    )
    assert always.tallies["iterations"] == 6 * always.frames
    assert early.tallies["iterations"] < 4.5 * early.frames
    assert 0 < early.frame_errors <= 1.1 * always.frame_errors


def test_rate_one_half_sends_the_parities_in_turn():
    bits = np.random.default_rng(1).integers(0, 2, (1, 40))
    whole, half = (TurboLink(k=40, puncture=rate).encode(bits)[0] for rate in ("1/3", "1/2"))
    sent = [whole[[3 * n, 3 * n + 1 + n % 2]] for n in range(40)]
    np.testing.assert_array_equal(half, np.concatenate([*sent, whole[-12:]]))


@pytest.mark.parametrize(
    "link",
    [
        TurboLink(),
        TurboLink(k=40, puncture="1/2", lanes=4),
        TurboLink(k=512, modulation="16qam", channel="rayleigh"),
        StbcTurboLink(tx=1),
        StbcTurboLink(tx=8, rx=8),
        StbcTurboLink(tx=4, code="7,5"),
        StbcTurboLink(tx=4, code="7,5", hard=True),
        StbcTurboLink(tx=4, rx=2, code="none"),
    ],
)
def test_there_are_no_errors_at_20_and_60_db(link):
    for found in counts(link, [20, 60], 1, (FLOAT, FIXED), max_bits=2e4).values():
        assert [each.bit_errors for each in found.values()] == [0, 0]


@pytest.mark.parametrize(
    ("settings", "snr", "ber"),
    [
        ({"tx": 1, "algorithm": "map"}, 5, 1.7e-3),
        ({"tx": 4}, 4.5, 2.2e-3),
        ({"tx": 1, "rx": 2}, 1.5, 1.3e-2),
        ({"tx": 2, "puncture": "1/2"}, 5.5, 1.0e-2),
        pytest.param({"tx": 8, "rx": 8}, -5.25, 2.5e-2, marks=slow),
        ({"tx": 1, "code": "7,5"}, 10, 3.3e-3),
        ({"tx": 1, "code": "7,5", "hard": True}, 14, 5.3e-3),
    ],
)
def test_the_whole_link_is_near_an_independent_simulation(settings, snr, ber):
    """A quarter of a decibel for turbo; Viterbi's curves on fading are far flatter."""
    link, ebn0 = StbcTurboLink(scale=1, early_stop=True, **settings), snr - 3.01
    margin = 0.25 if link.code == "turbo" else 0.75
    below, above = counts(link, [ebn0 - margin, ebn0 + margin], 100, max_bits=1e6).values()
    assert below["float"].ber > ber > above["float"].ber


@slow
@pytest.mark.parametrize(("code", "ebn0"), [("turbo", 1.0), ("7,5", 3.0)])
def test_the_rtl_link_counts_what_the_fixed_one_does(code, ebn0):
    found = counts(StbcTurboLink(code=code), [ebn0], 20, (FIXED, RTL))[ebn0]
    assert found["rtl"] == found["fixed"]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"code": "turb"}, "Did you mean 'turbo'"),
        ({"code": "none", "puncture": "110"}, "nothing to puncture"),
        ({"k": 100}, "block sizes"),
        ({"tx": 3}, "1, 2, 4, 8"),
    ],
)
def test_bad_settings_are_refused(settings, words):
    with pytest.raises(InputError, match=words):
        StbcTurboLink(**settings)


@pytest.mark.parametrize("code", ["turbo --set k=104 --set puncture=1/2", "bcjr --set k=104"])
def test_a_file_survives_encode_noise_and_decode(rxcores, code):
    rng = np.random.default_rng(1)
    np.save("bits.npy", bits := rng.integers(0, 2, 312))
    assert rxcores(f"encode {code} bits.npy -o sent.npy").status == 0
    sent = np.load("sent.npy")
    np.save("llrs.npy", 1000 * rng.normal(1 - 2.0 * sent, 0.5))
    assert rxcores(f"decode {code} llrs.npy -o got.npy --json").json["channel_errors"] > 0
    np.testing.assert_array_equal(np.load("got.npy"), bits)
