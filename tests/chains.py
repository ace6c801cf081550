"""Chains and signals that the tests of several layers share."""

import warnings

import numpy as np

from rxcores import flows
from rxcores.model.channels.noise import complex_gaussian
from rxcores.model.viterbi.link import ViterbiLink
from support import ROOT

NULL_RECEIVER = [
    {"core": "wl-lms", "modulation": "bpsk"},
    {"core": "demapper", "modulation": "bpsk", "tie": {"noise_exponent": -1}},
    {"core": "viterbi", "termination": "continuous"},
]
NULL_RECEIVER_TOML = (ROOT / "examples/receiver.toml").read_text()
# Its zero lies on the unit circle, at a quarter of the symbol rate.
NULL = np.array([1, 1j]) / np.sqrt(2)
TRAINING = 2000


def quiet_chain(stages, settings=None):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", flows.InputWarning)
        return flows.chain(stages, settings)


def coded_through_a_null(length, ebn0_db, seed=1, taps=NULL, delay=2):
    """Bits, the receiver's input, and the first bit that is decoded with no training's help.

    The samples start ``delay`` symbols late, which gives the equalizer taps on both sides.
    """
    rng = np.random.default_rng(seed)
    bits = rng.integers(0, 2, length)
    symbols = 1 - 2 * ViterbiLink(termination="continuous").encode(bits[None])[0].astype(int)
    noise = complex_gaussian(rng, len(symbols), 2 * 10 ** (-ebn0_db / 10))
    samples = np.convolve(np.pad(symbols, (0, delay)), taps)[delay:][: len(symbols)] + noise
    train = np.arange(len(symbols)) < TRAINING
    beats = {"re": samples.real, "im": samples.imag, "train": train, "symbol": symbols * train}
    return bits, beats | {"step_shift": 5}, TRAINING // 2
