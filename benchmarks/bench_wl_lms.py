"""The bit-true equalizer beside liquid-dsp, and the batch runner beside the cocotb bench."""

import ctypes
from collections.abc import Callable

import numpy as np

from rxcores import flows
from rxcores.model.equalizers.links.wl_lms import WlLmsLink
from rxcores.model.equalizers.params.lms import WlLmsParams
from rxcores.model.ports import Beats, length_of
from rxcores.sim.bench import Pacing, run_bench

from .measure import Peer, Row, Work, matches, peer_library, require

LONG = WlLmsParams(taps=16)
DEFAULT = WlLmsParams()
SYMBOLS = 2**20


def _training_beats(params: WlLmsParams, count: int) -> Beats:
    link = WlLmsLink.taken_from(params, training=count, k=2)
    return link.transmit(25, 1, np.random.default_rng(1)).beats


def _words(params: WlLmsParams, beats: Beats) -> Beats:
    return params.ports.i.integers(params.ports.i.quantize(beats))


def _has_learnt(beats: Beats) -> Callable[[np.ndarray], None]:
    """A check that soft symbols, in the second half of the training, slice to those sent."""
    settled = slice(SYMBOLS // 2, SYMBOLS)
    are_sent = matches(beats["symbol"][settled])
    return lambda soft: are_sent(LONG.signal.pam.slice(soft[settled]))


def _outputs(params: WlLmsParams, words: Beats, engine: str) -> Callable[[], np.ndarray]:
    opened = flows.open_engine("wl-lms", {"taps": params.taps}, engine=engine, raw=True)

    def run() -> np.ndarray:
        opened.reset()
        return opened.process(words)["y"]

    return run


def _bit_true() -> Work:
    beats = _training_beats(LONG, SYMBOLS)
    run, has_learnt = _outputs(LONG, _words(LONG, beats), "fixed"), _has_learnt(beats)
    return Work(run, length_of(beats), lambda y: has_learnt(LONG.output.to_real(y)))


def _liquid() -> Work:
    library = peer_library("liquid_lms.cpp", "libliquid-dev", "liquid")
    beats = _training_beats(LONG, SYMBOLS)
    rails = np.column_stack([beats["re"], beats["im"]]).astype(np.float32)
    symbols = beats["symbol"].astype(np.float32)

    def run() -> np.ndarray:
        soft, count = np.zeros_like(symbols), ctypes.c_long(len(symbols))
        library.equalize(LONG.taps, rails.ctypes, symbols.ctypes, soft.ctypes, count)
        return soft

    return Work(run, len(symbols), _has_learnt(beats))


def _batch_runner() -> Work:
    words = _words(DEFAULT, _training_beats(DEFAULT, 2**17))
    equals_the_model = matches(_outputs(DEFAULT, words, "fixed")(), most_wrong=0)
    return Work(_outputs(DEFAULT, words, "rtl"), length_of(words), equals_the_model)


def _cocotb_bench() -> Work:
    words = _words(DEFAULT, _training_beats(DEFAULT, 1000))
    return Work(
        lambda: run_bench(DEFAULT, {"full rate": (words, Pacing())})[0],
        length_of(words),
        lambda verdict: require(not verdict.mismatches, f"{verdict.problem}"),
        seconds=lambda verdict: verdict.seconds,  # the simulator's own CPU time
    )


ROWS = {
    "wl-lms": Row(
        does="`open_engine`: 16 complex taps, trained on every symbol",
        unit="symbols/s",
        ours=_bit_true,
        peer=Peer(
            name="liquid-dsp `eqlms_rrrf`",
            work=_liquid,
            differs="Both filter and adapt 32 real taps on the same samples. Ours rounds and"
            " saturates integers; liquid-dsp works in floats, and also divides each update by the"
            " samples' energy.",
        ),
        target=3,
    ),
    "rtl-engine": Row(
        does='`open_engine(engine="rtl")`: the default `wl-lms`',
        unit="samples/s",
        ours=_batch_runner,
        peer=Peer(
            name="The cocotb bench of `sim`",
            work=_cocotb_bench,
            differs="Both run the same Verilog with no stalls. The bench also checks the"
            " handshake and the output on every clock; its start-up is left out.",
        ),
        target=30,
        rounds=3,
    ),
}
