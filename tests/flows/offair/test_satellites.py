"""Other people's recordings, through ``receive`` as a user runs it."""

import numpy as np
import pytest
from downlink import SATELLITES, known_frames, receive, valid

from rxcores import flows
from rxcores.model.files.recordings import open_recording
from support import shared

slow = pytest.mark.slow


def off_air(name, **options):
    return flows.receive(shared(f"recordings/{name}"), **SATELLITES[name] | options)


def assert_in_place(result, name):
    """Each valid frame is a known one. Some AX.25 answers lie a descrambler's length early."""
    period = result["rate"] / result["baud"] if result["baud"] else 1
    reach = period * (20 if result["framing"] == "ax25" else 2)
    for frame in (frame for frame in result["frames"] if frame["valid"]):
        known = min(known_frames(name), key=lambda each: abs(each["sample"] - frame["sample"]))
        assert frame["hex"] == known["hex"]
        assert abs(frame["sample"] - known["sample"]) <= reach
        if "carrier_hz" in known:
            assert frame["carrier_hz"] == pytest.approx(known["carrier_hz"], abs=40)


@pytest.mark.parametrize("equalize", [False, pytest.param(True, marks=slow)])
@pytest.mark.parametrize("name", SATELLITES)
def test_the_offline_front_end_gives_every_frame(name, equalize):
    result = off_air(name, equalize=equalize)
    assert valid(result) == [frame["hex"] for frame in known_frames(name)]
    assert result["found_nothing"] is None
    assert_in_place(result, name)


@slow
@pytest.mark.parametrize("name", ["by701.wav", "trisat.wav", "picsat_9k6.wav", "tigrisat.wav"])
def test_in_noise_no_wrong_frame_is_valid(name):
    recording, known = open_recording(shared(f"recordings/{name}")), known_frames(name)
    samples, counts = recording.read(), []
    noise = np.random.default_rng(1).standard_normal(len(samples)) * samples.std()
    for level in 0.15 * 1.5 ** np.arange(8):
        result = receive(samples + level * noise, **SATELLITES[name])
        assert_in_place(result, name)
        counts.append(len(valid(result)))
        if counts[-1] < len(known) / 3:
            break
    assert counts[-1] < len(known) / 3 < counts[0]


@pytest.mark.parametrize("engine", ["fixed", pytest.param("rtl", marks=slow)])
@pytest.mark.parametrize(
    ("name", "carrier", "least"),
    [("by701.wav", 11_500, 27), ("trisat.wav", None, 4), ("picsat_9k6.wav", 12_000, 55)],
)
def test_the_cores_give_the_frames(name, carrier, least, engine):
    result = off_air(name, front_end="core", carrier=carrier, engine=engine)
    assert len(valid(result)) >= least
    assert_in_place(result, name)


@slow
@pytest.mark.parametrize("engine", ["float", "fixed"])
def test_the_cores_need_no_carrier_to_be_given_and_take_soft_symbols(engine):
    for name in ("by701.wav", "meteor_m2_soft.ci8"):
        result = off_air(name, front_end="core", engine=engine)
        assert valid(result) == [frame["hex"] for frame in known_frames(name)]
        assert_in_place(result, name)


@slow
@pytest.mark.parametrize(
    ("mistake", "offline", "core"),
    [
        ({"modulation": "fsk"}, "front end", "front end"),
        ({"differential": False}, "marker", "marker"),
        ({"reed_solomon": "dual"}, "reed-solomon", "reed-solomon"),
        ({"settings": {"code": "gsm"}}, "marker", "code phase"),
    ],
)
def test_each_mistake_is_laid_at_its_stage(mistake, offline, core):
    audio = open_recording(shared("recordings/by701.wav")).read(120_000, 200_000)
    for front_end, stage in {"offline": offline, "core": core}.items():
        result = receive(audio, **SATELLITES["by701.wav"] | mistake, front_end=front_end)
        assert result["found_nothing"]["stage"] == stage
