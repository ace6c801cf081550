"""Real recordings: no frame is lost, and the output stays in step with the input."""

import functools
import json

import numpy as np
import pytest
import soundfile

from rxcores.model.core import FIXED
from rxcores.model.offair.ax25 import deframe
from rxcores.model.offair.ccsds import FrameFinder
from rxcores.model.offair.front_end import Symbols, demodulate
from rxcores.model.viterbi.params import ViterbiParams
from support import shared

BPSK = {"modulation": "bpsk"}
SATELLITES = {
    "by701.wav": ("bpsk", 9600),
    "trisat.wav": ("fsk", 9766),
    "picsat_9k6.wav": ("bpsk", 9600),
    "picsat_1k2.wav": ("bpsk", 1200),
    "il01.wav": ("bpsk", 9600),
    "tigrisat.wav": ("fsk", 9600),
    "us01.wav": ("fsk", 9600),
}
CCSDS = {"by701.wav": (114, True), "trisat.wav": (223, False)}


@functools.cache
def symbols_of(name):
    """From the front end of ``receive``."""
    audio, rate = soundfile.read(shared(f"recordings/{name}"))
    modulation, baud = SATELLITES[name]
    return demodulate(audio, rate, baud, modulation).values


def known_frames(name):
    return json.loads(shared("recordings/answers.json").read_text())[name]


def frames_in(soft, name):
    if name not in CCSDS:
        return [frame.data.hex() for frame in deframe(soft)]
    size, differential = CCSDS[name]
    finder = FrameFinder(ViterbiParams(code="ccsds"), FIXED, size, differential=differential)
    runs = [Symbols(soft.astype(float), np.arange(len(soft)), np.zeros(len(soft)))]
    return [frame.data.hex() for frame in finder.frames(runs)]


def assert_none_lost(soft, name):
    """A frame that needed Reed-Solomon may have as many wrong bytes as it had."""
    found = [np.frombuffer(bytes.fromhex(each), np.uint8) for each in frames_in(soft, name)]
    assert len(found) >= len(known_frames(name))
    for known in known_frames(name):
        data = np.frombuffer(bytes.fromhex(known["hex"]), np.uint8)
        wrong = min(np.count_nonzero(each != data) for each in found if len(each) == len(data))
        assert wrong <= known.get("rs_corrected", 0)


def mer_db(soft):
    return 10 * np.log10(np.mean(np.abs(soft)) ** 2 / np.var(np.abs(soft)))


@pytest.mark.parametrize("name", SATELLITES)
def test_no_frame_is_lost_from_the_recording_as_it_was_saved(equalize, name):
    modulation, baud = SATELLITES[name]
    soft, result = equalize(shared(f"recordings/{name}"), BPSK, baud=baud)
    assert_none_lost(soft, name)
    if carriers := [each["carrier_hz"] for each in known_frames(name) if "carrier_hz" in each]:
        assert result["carrier_hz"] == pytest.approx(np.median(carriers), abs=30)
    assert (result["carrier_hz"] is None) == (modulation == "fsk")


@pytest.mark.parametrize("name", SATELLITES)
def test_no_frame_is_lost_from_symbols_and_they_stay_aligned(equalize, name):
    symbols = symbols_of(name)
    soft, _ = equalize(symbols, BPSK)
    assert_none_lost(soft, name)
    for first in range(16, len(soft) - 1016, 500):
        window, around = soft[first:][:1000], symbols[first - 16 :][:1032]
        fits = np.abs(np.correlate(around, window))
        assert fits[16] > 0.95 * fits.max(), first  # an idle pattern fits at other lags too


@pytest.mark.parametrize(
    "options", [{"settings": BPSK, "carrier": 0}, {"settings": {"modulation": "fsk"}}]
)
def test_the_audio_filter_of_us01_is_undone(equalize, options):
    soft, result = equalize(shared("recordings/us01.wav"), baud=9600, **options)
    (frame,) = deframe(soft)
    during = slice(frame.sample, frame.sample + 8 * len(frame.data))
    plain = symbols_of("us01.wav")
    assert mer_db(soft[during]) - mer_db(plain[during]) >= 6
    assert mer_db(equalize(plain, BPSK)[0][during]) - mer_db(plain[during]) >= 6
    assert 0.1 < result["locked_share"] < 0.14  # the burst is 13% of the recording


@pytest.mark.parametrize("offset", [0.0003, 0.003, 0.03, 0.1])
def test_picsat_gives_every_frame_however_it_is_turned(equalize, offset):
    symbols = symbols_of("picsat_9k6.wav")
    soft, result = equalize(symbols * np.exp(1j * offset * np.arange(len(symbols))), BPSK)
    assert frames_in(soft, "picsat_9k6.wav") == [f["hex"] for f in known_frames("picsat_9k6.wav")]
    assert result["carrier_offset"] == pytest.approx(offset, abs=2e-5)


@pytest.mark.parametrize("hertz", [0, 9000, -40_000])
def test_the_gsm_capture_as_it_was_saved(equalize, hertz):
    rate, baud = 13e6 / 12, 13e6 / 48
    samples = np.fromfile(shared("recordings/gsm_nb_chunk_tsc7.cfile"), np.complex64)
    samples = samples * np.exp(2j * np.pi * hertz / rate * np.arange(len(samples)))
    sent = 1.0 - 2 * np.fromfile(shared("recordings/gsm_demodbits_tsc7.s8"), np.int8)
    gmsk = functools.partial(equalize, samples, {"modulation": "gmsk"}, baud=baud, rate=rate)

    soft, result = gmsk(sent[61:87], training_at=61)
    np.testing.assert_array_equal(np.sign(soft[:148]), sent)
    assert result["carrier_hz"] == pytest.approx(hertz, abs=300)
    assert abs(np.sign(gmsk(offset=44)[0][:148]) @ sent) == 148
