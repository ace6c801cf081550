"""A recording as the input of the ``demodulator`` core, and that core's output as symbols."""

from collections.abc import Iterator

import numpy as np

from ..core import Engines
from ..demodulator.levels import input_beats, input_gain
from ..demodulator.params import POSITION_PERIOD, DemodulatorParams
from ..files.recordings import Recording
from ..ports import Beats
from .front_end import Symbols

_SAMPLES_AT_ONCE = 1 << 17


def beats_from(recording: Recording, params: DemodulatorParams, flush: int) -> Iterator[Beats]:
    """At one gain, which suits the loudest piece, and followed by ``flush`` zeros."""
    pieces = recording.pieces(_SAMPLES_AT_ONCE)
    gain = min((input_gain(piece) for piece in pieces if piece.any()), default=1.0)
    for piece in recording.pieces(_SAMPLES_AT_ONCE):
        yield input_beats(params, piece, gain)
    for done in range(0, flush, _SAMPLES_AT_ONCE):
        yield input_beats(params, np.zeros(min(flush - done, _SAMPLES_AT_ONCE)), gain)


class CoreFrontEnd:
    """``soft`` holds the soft values of the latest symbols."""

    def __init__(self, params: DemodulatorParams, engines: Engines, rate: float) -> None:
        self._params, self._engine, self._rate = params, engines.open(params), rate
        self._position, self.soft = 0.0, np.zeros((0, params.bits_per_symbol))

    def symbols(self, beats: Beats) -> Symbols:
        params, out = self._params, self._engine.process(beats)
        samples = np.unwrap(np.append(self._position, out["position"]), period=POSITION_PERIOD)
        self._position, self.soft = float(samples[-1]), out["soft"]
        turns = params.carrier + out["frequency"] / params.samples_per_symbol
        return Symbols(out["re"] + 1j * out["im"], samples[1:], turns * self._rate)
