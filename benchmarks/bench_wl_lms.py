"""The bit-true equalizer beside liquid-dsp, and the batch runner beside the cocotb bench."""

import ctypes

import numpy as np

from rxcores.model.core import FIXED
from rxcores.model.equalizers.link import WlLmsLink
from rxcores.model.equalizers.params import WlLmsParams
from rxcores.model.ports import Beats, length_of
from rxcores.sim.batch import RtlEngine
from rxcores.sim.bench import Pacing, run_bench

from .measure import Row, Work, peer_library

LONG = WlLmsParams(taps=16)
DEFAULT = WlLmsParams()


def _training_beats(params: WlLmsParams, count: int) -> Beats:
    link = WlLmsLink.taken_from(params, training=count, k=2)
    return link.transmit(25, 1, np.random.default_rng(1)).beats


def _words(params: WlLmsParams, count: int) -> Beats:
    layout = params.ports.i
    return layout.integers(layout.quantize(_training_beats(params, count)))


def _bit_true() -> Work:
    beats, engine = _words(LONG, 2**20), FIXED.open_raw(LONG)
    return Work(lambda: engine.process(beats), length_of(beats))


def _liquid() -> Work:
    library = peer_library("liquid_lms.cpp", "libliquid-dev", "liquid")
    beats = _training_beats(LONG, 2**20)
    samples = (beats["re"] + 1j * beats["im"]).astype(np.complex64)
    arrays = samples, beats["symbol"].astype(np.float32), np.empty_like(samples)
    count = ctypes.c_long(len(samples))
    return Work(
        lambda: library.equalize(LONG.taps, *(a.ctypes for a in arrays), count), count.value
    )


def _batch_runner() -> Work:
    beats, engine = _words(DEFAULT, 2**17), RtlEngine(DEFAULT)
    return Work(lambda: engine.process(beats), length_of(beats))


def _cocotb_bench() -> Work:
    cases = {"full rate": (_words(DEFAULT, 1000), Pacing())}
    # The simulator's own count of its CPU time, which leaves out its start-up.
    return Work(
        lambda: run_bench(DEFAULT, cases)[0].seconds, length_of(cases["full rate"][0]), timed=True
    )


ROWS = {
    "wl-lms": Row(
        unit="symbols/s", ours=_bit_true, peer=_liquid, peer_name="liquid-dsp eqlms_cccf", target=3
    ),
    "rtl-engine": Row(
        unit="samples/s",
        ours=_batch_runner,
        peer=_cocotb_bench,
        peer_name="cocotb bench",
        target=30,
    ),
}
