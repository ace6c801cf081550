import numpy as np
import pytest

from rxcores.model.channels.dispersive import channel_taps, unit_energy
from rxcores.model.channels.noise import complex_gaussian
from rxcores.model.core import FIXED, FLOAT
from rxcores.model.equalizers.links.blind import BlindLink, FepllLink
from rxcores.model.equalizers.links.dispersive import through_channel
from rxcores.model.equalizers.links.scoring import settled_at, smoothed, squared_errors
from rxcores.model.equalizers.optimal import mmse
from rxcores.model.equalizers.optimal_predictor import mmse_predictor
from rxcores.model.equalizers.params.blind import DECIDING, TAUGHT, BlindParams
from rxcores.model.equalizers.params.fepll import FepllParams
from rxcores.model.equalizers.params.signals import as_rails
from rxcores.model.errors import InputError
from rxcores.model.ports import join
from rxcores.sim.batch import RTL
from support import assert_same_beats, in_pieces

CORES = pytest.mark.parametrize("params", [FepllParams(), BlindParams()], ids=lambda p: p.core)
ENGINES = pytest.mark.parametrize("engines", [FLOAT, FIXED], ids=lambda each: each.kind)


def signal(channel, count, rng):
    """4-PAM at 30 dB."""
    taps = unit_energy(channel_taps(channel) if isinstance(channel, str) else channel)
    sent = rng.choice([-3.0, -1, 1, 3], count)
    return sent, through_channel(sent, taps, 5e-3, rng)


def mse_db(y, sent, last):
    return 10 * np.log10(squared_errors(y, sent, len(y) - last, 16)[-last:].mean() / 5)


def test_the_rtl_fepll_opens_the_eye_in_time_and_ends_beside_float_and_the_optimum():
    rng, params = np.random.default_rng(1), FepllParams(form="parallel")
    runs = [signal("blind-fpga", 8000, rng) for _ in range(20)]
    finals = []
    for engine in (RTL.open(params), FLOAT.open(params)):
        curve = 0
        for sent, samples in runs:
            engine.reset()
            curve += squared_errors(engine.process(as_rails(samples))["y"], sent, 6000, 0) / 20
        assert settled_at(smoothed(curve, 25)) < 1000
        finals.append(10 * np.log10(curve[6000:].mean() / 5))
    h = unit_energy(channel_taps("blind-fpga"))
    optimum = 10 * np.log10(mmse_predictor(h, 5, 1e-3).as_equalizer(h, 1e-3).mse)
    assert finals[0] == pytest.approx(finals[1], abs=0.05)
    assert finals[1] == pytest.approx(optimum, abs=0.5)


def test_each_of_the_fepll_switches_earns_its_place():
    sent, samples = signal("blind-fpga", 12000, np.random.default_rng(1))

    def errors(**switches):
        y = FIXED.open(FepllParams(**switches)).process(as_rails(samples))["y"]
        return squared_errors(y, sent, 9000, 0)

    assert errors()[1000:2000].mean() < errors(variable_step=False)[1000:2000].mean() / 5
    assert errors()[9000:].mean() < errors(decision_directed=False)[9000:].mean() / 2


def test_the_hand_over_opens_random_channels_that_the_fepll_cannot():
    rng, results = np.random.default_rng(1), []
    for _ in range(200):
        h = unit_energy(complex_gaussian(rng, 4))
        sent, samples = signal(h, 60_000, rng)
        outputs = (FIXED.open(p).process(as_rails(samples)) for p in (BlindParams(), FepllParams()))
        scores = [mse_db(out["y"], sent, 10_000) for out in outputs]
        results.append([*scores, 10 * np.log10(mmse(h, 8, 1e-3).mse)])
    blind, alone, optimum = np.transpose(results)
    assert np.mean(blind < -13) >= 0.95
    assert np.median(blind - optimum) <= 1
    assert np.mean(alone < -13) < 0.85


@CORES
@pytest.mark.parametrize(
    ("engines", "upset"),
    [
        *((e, upset) for e in (FLOAT, FIXED) for upset in ("noise", "zeros", "silence", "channel")),
        *((FIXED, upset) for upset in ("overload", "tone")),
    ],
    ids=lambda each: getattr(each, "kind", each),
)
def test_it_locks_again_with_no_reset(params, engines, upset):
    rng, engine = np.random.default_rng(2), engines.open(params)
    assert engine.process(as_rails(signal("null", 12_000, rng)[1]))["locked"][-1]
    between = {
        "noise": lambda: complex_gaussian(rng, 2_000_000, 5),
        "zeros": lambda: np.zeros(1000),
        "silence": lambda: np.zeros(100_000),
        "overload": lambda: complex_gaussian(rng, 5000, 1e3),
        "tone": lambda: 6 * np.exp(0.3j * np.arange(5000)) + complex_gaussian(rng, 5000, 1),
        "channel": lambda: signal("blind-hard", 1, rng)[1],
    }[upset]()
    out = engine.process(as_rails(between))
    assert not out["locked"][600:].any()
    sent, samples = signal("blind-hard", 30_000, rng)
    out = join([out, engine.process(as_rails(samples))])
    assert not out["locked"].all()
    assert params.core == "fepll" or TAUGHT in out["stage"]
    assert out["locked"][-10_000:].all()
    assert params.core == "fepll" or out["stage"][-1] == DECIDING
    assert mse_db(out["y"][-30_000:], sent, 5000) < -20


@CORES
@ENGINES
def test_the_output_does_not_depend_on_how_the_input_is_cut(params, engines):
    params = params.replace(modulation="oqam")
    samples = signal("null", 20_000, np.random.default_rng(1))[1] * 1j ** np.arange(20_000)
    beats = as_rails(samples) | {"freeze": np.arange(20_000) % 100 > 90}
    whole = engines.open(params).process(beats)
    assert_same_beats(in_pieces(engines.open(params), beats), whole)
    assert whole["locked"][-1]


@CORES
@ENGINES
def test_freeze_keeps_the_taps_and_the_lock_through_a_gap(params, engines):
    rng, engine = np.random.default_rng(1), engines.open(params)
    sent, samples = signal("null", 12_200, rng)
    engine.process(as_rails(samples[:12_000]))
    assert engine.process(as_rails(complex_gaussian(rng, 5000, 5)) | {"freeze": 1})["locked"].all()
    engine.process(as_rails(samples[11_950:12_000]) | {"freeze": 1})
    assert mse_db(engine.process(as_rails(samples[12_000:]))["y"], sent[12_000:], 180) < -22


@CORES
def test_a_diverging_float_core_names_a_step_that_works(params):
    beats = as_rails(signal("null", 20_000, np.random.default_rng(1))[1])
    with pytest.raises(InputError, match="diverged") as refusal:
        FLOAT.open(params.replace(step=2**-6)).process(beats)
    step = str(refusal.value).rpartition("Try step=")[2].rstrip(".")
    assert FLOAT.open(params.replace(step=step)).process(beats)["locked"][-1]


@pytest.mark.parametrize("link", [FepllLink, BlindLink])
@pytest.mark.parametrize(("modulation", "ebn0"), [("bpsk", 12), ("8pam", 28), ("gmsk", 16)])
def test_other_modulations_lock_with_default_settings(link, modulation, ebn0):
    link = link(modulation=modulation)
    outcome = link.receive(link.transmit(ebn0, 20, np.random.default_rng(1)), FIXED)
    assert outcome.tallies == {"runs": 1, "unlocked_runs": 0}
    assert outcome.errors.sum() < 40


@pytest.mark.parametrize(("link", "ebn0"), [("fepll", "13,15"), ("blind", "10,12")])
def test_ber_resolves_sign_and_delay_and_stays_near_theory(rxcores, link, ebn0, tmp_path):
    # The negated channel: the output comes out inverted.
    (tmp_path / "h.txt").write_text(
        "\n".join(str(-tap).strip("()") for tap in channel_taps("null"))
    )
    line = f"ber {link} --ebn0 {ebn0} --set channel=h.txt --errors 1e6 --max-bits 5e5 --json"
    result = rxcores(line).json
    theory = {point["ebn0_db"]: point["ber"] for point in result["bound"]["points"]}
    for point in result["curves"][1]["points"]:
        assert point["unlocked_share"] == 0
        assert 0.8 < point["ber"] / theory[point["ebn0_db"]] < 1.6
    assert abs(result["loss_db"]["fixed"]) < 0.1


def test_ber_reports_the_runs_that_never_locked(rxcores):
    line = "ber fepll --ebn0 25 --set channel=b --engine fixed --json"
    (point,) = rxcores(line).json["curves"][0]["points"]
    assert point["unlocked_share"] == 1
    assert point["ber"] > 0.05


def test_no_theory_is_given_where_its_first_path_is_only_a_precursor():
    link = FepllLink(modulation="oqpsk", channel="blind-hard")
    assert link.bound(20) < 1e-3
    assert link.replace(timing_offset=0.125).bound(20) is None
