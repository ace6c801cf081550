"""The whole receiver's models: ambiguities, recovery, its link, and what it refuses."""

import itertools

import numpy as np
import pytest

from rxcores.model.chain.ccsds_receiver import CcsdsReceiverParams
from rxcores.model.core import FIXED, FLOAT
from rxcores.model.demodulator.levels import input_beats
from rxcores.model.errors import InputError
from rxcores.model.framing.frames import FrameCollector
from rxcores.model.ports import cut
from rxcores.model.systems.ccsds_receiver import CcsdsReceiverLink
from rxcores.sim.stimulus.ccsds_receiver import cases

both_models = pytest.mark.parametrize("engines", [FLOAT, FIXED], ids=["float", "fixed"])


def sent(link, ebn0_db, frames, seed=1):
    """The data of each frame, and the samples."""
    trial = link.transmit(ebn0_db, frames, np.random.default_rng(seed))
    return [row.tobytes() for row in np.packbits(trial.bits, axis=1)], trial.signal


def frames_in(link, samples, engines=FIXED):
    params = CcsdsReceiverParams.taken_from(link)
    outputs = engines.open(params).process(input_beats(params.demodulator, samples, 1.0))
    return FrameCollector(params).collect(outputs)


def valid_data(frames):
    return [frame.data for frame in frames if frame.valid]


@both_models
@pytest.mark.parametrize(
    "line",
    [
        "",
        "iq=false samples_per_symbol=5.3 differential=true reed_solomon=conventional frame_bytes=9",
        "modulation=fsk code=7,5 randomizer=long interleave=2 frame_bytes=100",
        "modulation=qpsk samples_per_symbol=2 marker=034776C7272895B0 randomizer=none",
        "code=none",
        "code=none reed_solomon=none frame_bytes=30 differential=true",
        "synchronisation=ideal modulation=qpsk differential=true interleave=3",
        "synchronisation=ideal code=none reed_solomon=none",
    ],
)
def test_the_link_makes_no_errors_on_a_strong_signal_and_many_on_a_weak(line, engines):
    link = CcsdsReceiverLink.parse(dict(each.split("=") for each in line.split()))
    strong, weak = (
        link.receive(link.transmit(ebn0_db, 3, np.random.default_rng(1)), engines)
        for ebn0_db in (14, -3)
    )
    assert not strong.errors.any()
    assert weak.errors.all()


@pytest.mark.parametrize("frame_bytes", [1, 8, 223])
def test_the_typical_stimulus_gives_good_frames_however_short_they_are(frame_bytes):
    params = CcsdsReceiverParams(frame_bytes=frame_bytes)
    out = FIXED.open_raw(params).process(cases(params, 200, np.random.default_rng(1))["typical"])
    assert np.count_nonzero(out["failed"] == 0) >= 20  # of the 25 bytes or more that were sent


def test_lost_frames_count_as_errors():
    link = CcsdsReceiverLink()
    trial = link.transmit(8, 4, np.random.default_rng(1))
    trial.signal[4 * (link.lead_in + 2 * link.frame_symbols + 40) :] = 0
    outcome = link.receive(trial, FIXED)
    assert outcome.errors[:2].tolist() == [0, 0]
    assert outcome.errors[2:] / link.frame_bits == pytest.approx([0.5, 0.5], abs=0.05)
    assert outcome.tallies["lost_frames"] >= 1
    assert outcome.tallies["wrong_but_valid"] == 0


def test_qpsk_works_at_every_quarter_turn_and_mirrored():
    link = CcsdsReceiverLink(modulation="qpsk", lead_in=16384)
    data, samples = sent(link, 6, 2)
    for turn, rails in itertools.product(range(4), (samples, samples.conj())):
        assert valid_data(frames_in(link, rails * 1j**turn)) == data


@pytest.mark.parametrize("modulation", ["bpsk", "qpsk", "fsk"])
@pytest.mark.parametrize("mishap", ["noise", "dropout", "clipped burst"])
def test_frames_come_again_with_no_reset(mishap, modulation):
    link = CcsdsReceiverLink(modulation=modulation)
    (before, first), (after, second) = (sent(link, 6, 3, seed) for seed in (1, 2))
    level = {"noise": 0.1, "dropout": 0, "clipped burst": 30}[mishap]
    noise = level * np.random.default_rng(3).normal(size=(100_000, 2)).view(first.dtype)[:, 0]
    into_third_frame = int(4 * (link.lead_in + 2.5 * link.frame_symbols))
    frames = frames_in(link, np.concatenate([first[:into_third_frame], noise, second]))
    assert valid_data(frames) == before[:2] + after


@both_models
def test_a_frame_that_dies_behind_its_marker_is_not_valid(engines):
    """Constant bits, derandomized, are a Reed-Solomon codeword."""
    link = CcsdsReceiverLink(clock_error=0)
    data, samples = sent(link, 10, 3)
    samples[4 * (link.lead_in + link.frame_symbols + 128) :] = 0
    frames = frames_in(link, samples, engines)
    assert [frame.valid for frame in frames] == [True, False]
    assert frames[0].data == data[0]


@pytest.mark.parametrize("settings", [{}, {"code": "none"}, {"modulation": "qpsk"}])
def test_the_flush_brings_out_a_frame_that_ends_with_the_recording(settings):
    link = CcsdsReceiverLink(**settings, clock_error=0, frame_bytes=8, reed_solomon="none")
    # The decoder's blocks end at every distance from the frame's end.
    for frames in range(1, 18, 2):
        data, samples = sent(link, 20, frames)
        # The code's memory takes a few more steps to leave the encoder.
        recording = samples[: 4 * (link.lead_in + frames * link.frame_symbols + 12)]
        assert frames_in(link, np.pad(recording, (0, link.flush_samples)))[-1].data == data[-1]


def test_the_collector_joins_pieces_and_unwraps_the_position():
    params = CcsdsReceiverParams(reed_solomon="none", frame_bytes=2)
    outputs = params.ports.o.complete(
        {
            "data": [1, 2, 3, 4, 5],
            "last": [0, 1, 1, 0, 1],
            "cut": [0, 0, 1, 0, 0],
            "position": [2**32 - 9, 2**32 - 9, 40, 75, 75],
        }
    )
    collector = FrameCollector(params)
    frames = collector.collect(cut(outputs, 0, 4)) + collector.collect(cut(outputs, 4))
    assert [(f.data, f.valid, f.symbol // 2 - 2**32) for f in frames] == [
        (b"\1\2", None, -9),
        (b"\3", False, 40),
        (b"\4\5", None, 75),
    ]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"code": "none", "modulation": "qpsk"}, "quarter turn"),
        ({"code": "dvb-s-3/4"}, "rate 1/2"),
        ({"frame_bytes": 255}, "counts the data alone"),
        ({"frame_bytes": 223, "interleave": 2}, "multiple of 2"),
        ({"reed_solomon": "none", "interleave": 2}, "Leave interleave out"),
        ({"modulation": "fsk", "carrier": 0.1}, "no carrier"),
    ],
)
def test_what_cannot_work_is_refused_with_the_cure(settings, words):
    with pytest.raises(InputError, match=words):
        CcsdsReceiverParams(**settings)
