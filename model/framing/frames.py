"""The output of ``ccsds-receiver`` as frames."""

from dataclasses import dataclass

import numpy as np

from ..chain.ccsds_receiver import CcsdsReceiverParams
from ..ports import Beats, cut, join
from .deframer import POSITION


@dataclass(frozen=True)
class Frame:
    """``valid`` and ``corrected`` are None where nothing checks the frame.

    ``symbol`` is where its marker begins, to within one, in the demodulator's symbols since reset.
    """

    data: bytes
    valid: bool | None
    corrected: int | None
    symbol: int


class FrameCollector:
    """Takes each run of output in turn, and keeps a frame that is not yet whole."""

    def __init__(self, params: CcsdsReceiverParams) -> None:
        self._params = params
        self._waiting, self._position = params.ports.o.zeros(0), 0

    def collect(self, outputs: Beats) -> list[Frame]:
        beats = join([self._waiting, outputs])
        frames, start = [], 0
        for end in np.flatnonzero(beats["last"]).tolist():
            final = {name: int(values[end]) for name, values in beats.items()}
            frames.append(self._frame(beats["data"][start : end + 1], final))
            start = end + 1
        self._waiting = cut(beats, start)
        return frames

    def _frame(self, data: np.ndarray, final: dict[str, int]) -> Frame:
        if self._params.is_checked:
            position, valid, corrected = final["tag"], not final["failed"], final["corrected"]
        else:
            position, valid, corrected = final["position"], False if final["cut"] else None, None
        self._position += (position - self._position) & POSITION.high
        symbol = self._position * self._params.symbols_per_bit
        return Frame(data.astype(np.uint8).tobytes(), valid, corrected, symbol)
