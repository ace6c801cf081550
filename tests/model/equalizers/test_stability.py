"""No step that the user left alone diverges, and one that is too large is never silent."""

import itertools
import warnings

import numpy as np
import pytest

from rxcores import flows
from rxcores.model.channels.dispersive import THESIS_CHANNELS
from rxcores.model.core import FIXED, FLOAT
from rxcores.model.equalizers.links.blind import BlindLink, FepllLink
from rxcores.model.equalizers.links.wl_lms import WlLmsLink
from rxcores.model.errors import InputError, InputWarning

SLOW = pytest.mark.slow


def loudest_output(link, ebn0_db=25):
    trial = link.transmit(ebn0_db, 1, np.random.default_rng(1))
    return np.abs(link.equalizer(FLOAT).process(trial.beats)["y"]).max() / link.signal.pam.top_level


@pytest.mark.parametrize("channel", THESIS_CHANNELS)
def test_plain_lms_trains_on_every_named_channel(channel):
    link = WlLmsLink(update_delay=0, channel=channel)
    trial = link.transmit(25, 8, np.random.default_rng(1))
    assert [link.receive(trial, engines).errors.sum() for engines in (FLOAT, FIXED)] == [0, 0]


@pytest.mark.parametrize("taps", [2, 16, *(pytest.param(n, marks=SLOW) for n in (4, 8, 32, 64))])
def test_training_has_no_burst_at_any_update_delay(taps):
    grid = itertools.product((0, 1, 3, 8, 20, 63), ("b", "blind-hard"), ("bpsk", "4pam", "64oqam"))
    for delay, channel, modulation in grid:
        link = WlLmsLink(
            taps=taps, update_delay=delay, channel=channel, modulation=modulation, training=2**14
        )
        assert loudest_output(link) < 10, link


@pytest.mark.parametrize("kind", [FepllLink, BlindLink])
def test_the_blind_cores_default_steps_are_stable_at_any_update_delay(kind):
    for taps, delay, channel in itertools.product((5, 12), (0, 21, 63), ("fpga", "blind-hard")):
        link = kind(taps=taps, update_delay=delay, channel=channel)
        trial = link.transmit(30, 1, np.random.default_rng(1))
        assert link.receive(trial, FLOAT).tallies["unlocked_runs"] == 0, link


def training_beats(count=3000):
    beats = WlLmsLink().transmit(20, 1, np.random.default_rng(1)).beats
    return {name: values[:count] for name, values in beats.items() if name != "step_shift"}


@pytest.mark.parametrize("raw", [False, True])
@pytest.mark.parametrize("engine", ["fixed", "rtl", pytest.param("board", marks=SLOW)])
def test_a_step_shift_left_out_is_warned_of_once(engine, raw):
    equalizer = flows.open_engine("wl-lms", engine=engine, raw=raw, port="sim")
    beats = WlLmsLink().ports.i.quantize(training_beats(200)) if raw else training_beats(200)
    with pytest.warns(InputWarning, match="step_shift=0.*Give step_shift=5") as heard:
        first = equalizer.process(beats)
        equalizer.process(beats)
    assert len(heard) == 1
    with warnings.catch_warnings(action="error"):
        equalizer.reset()
        rested = equalizer.process(beats | {"step_shift": 5})
    assert not np.array_equal(first["y"], rested["y"])


@pytest.mark.parametrize("raw", [False, True])
def test_float_blames_step_shift_and_not_the_step(raw):
    with pytest.warns(InputWarning), pytest.raises(InputError, match=r"32 times.*step_shift=5"):
        flows.open_engine("wl-lms", engine="float", raw=raw).process(training_beats())


def test_the_warning_comes_beat_by_beat_and_after_silence():
    beats, equalizer = training_beats(), flows.open_engine("wl-lms")
    with pytest.warns(InputWarning, match="step_shift=0"):
        for n in range(64):
            equalizer.process({name: values[n] for name, values in beats.items()})
    late = {name: np.pad(values, (9000, 0)) for name, values in beats.items()}
    with pytest.warns(InputWarning, match="step_shift=0"):
        flows.open_engine("wl-lms").process(late)


@pytest.mark.filterwarnings("error")
def test_stable_steps_frozen_samples_and_commands_bring_no_warning():
    equalizer = flows.open_engine("wl-lms")
    equalizer.process({"load": 1, "tap": np.arange(8), "tap_re": 0.5})
    equalizer.process(training_beats() | {"freeze": 1})
    equalizer.process(WlLmsLink().transmit(20, 4, np.random.default_rng(1)).beats)
    flows.open_engine("wl-lms", {"step": 2**-15}).process(training_beats())
